#include "theory/map_kernels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "theory/map_kernels_simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "model/rates-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::theory::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr int runs = HazardTable::runs;
using Doubles = hn::CappedTag<double, runs>;
using Floats = hn::CappedTag<float, HazardTable::batch>;

HWY_INLINE hn::Vec<Doubles> clipped_exp(hn::Vec<Doubles> x, double low, double high) {
    const Doubles d;
    return hn::Exp(d, hn::Min(hn::Max(x, hn::Set(d, low)), hn::Set(d, high)));
}

/// 2^x to 4e-6, for x clipped to ±100 so that nothing becomes subnormal.
HWY_INLINE hn::Vec<Floats> quick_exp2(hn::Vec<Floats> x) {
    const Floats d;
    const hn::RebindToSigned<Floats> integers;
    x = hn::Min(hn::Max(x, hn::Set(d, -100.F)), hn::Set(d, 100.F));
    // Adding 1.5·2^23 rounds to a whole number and leaves it in the low bits.
    const auto shifted = hn::Add(x, hn::Set(d, 0x1.8p23F));
    const auto fraction = hn::Sub(x, hn::Sub(shifted, hn::Set(d, 0x1.8p23F)));
    auto power = hn::MulAdd(fraction, hn::Set(d, 9.58285e-3F), hn::Set(d, 5.590643e-2F));
    power = hn::MulAdd(power, fraction, hn::Set(d, 0.24024099F));
    power = hn::MulAdd(power, fraction, hn::Set(d, 0.69312419F));
    power = hn::MulAdd(power, fraction, hn::Set(d, 1.F));
    const auto exponent = hn::ShiftLeft<23>(hn::BitCast(integers, shifted));
    return hn::BitCast(d, hn::Add(hn::BitCast(integers, power), exponent));
}

void capped_exp_kernel(double* values, std::ptrdiff_t count, double cap) {
    const Doubles d;
    const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(d));
    for (std::ptrdiff_t first = 0; first < count; first += lanes) {
        std::array<double, runs> last{};
        const bool partial = count - first < lanes;
        if (partial) std::copy(values + first, values + count, last.begin());
        double* block = partial ? last.data() : values + first;
        hn::StoreU(hn::Min(clipped_exp(hn::LoadU(d, block), -300, 300), hn::Set(d, cap)), d, block);
        if (partial) std::copy_n(last.begin(), count - first, values + first);
    }
}

/// ln φ(u) and φ′/φ. `log_scale` is that of the scale or of the knee.
HWY_INLINE hn::Vec<Doubles> log_rate_of(const Nonlinearity& nonlinearity,
                                        hn::Vec<Doubles> log_scale, hn::Vec<Doubles> u,
                                        hn::Vec<Doubles>& slope) {
    const Doubles d;
    const auto one = hn::Set(d, 1), power = hn::Set(d, nonlinearity.power);
    if (nonlinearity.kind == Nonlinearity::Kind::softplus) {
        const auto tail = hn::Set(d, -40);  // below this, log(1 + e^u) is e^u
        const auto small = hn::Exp(d, hn::Max(hn::Neg(hn::Abs(u)), tail));
        const auto base = hn::Add(hn::ZeroIfNegative(u), hn::Log1p(d, small));
        const auto odds = hn::IfThenElse(hn::Gt(u, hn::Zero(d)), one, small);
        slope = hn::Div(hn::Mul(power, odds), hn::MulAdd(small, base, base));
        return hn::MulAdd(power, hn::Add(hn::Log(d, base), hn::Sub(u, hn::Max(u, tail))),
                          log_scale);
    }
    if (nonlinearity.kind == Nonlinearity::Kind::rectified) {
        const auto least = hn::Set(d, 1e-100), base = hn::Max(u, least);
        slope = hn::IfThenElseZero(hn::Gt(u, least), hn::Div(power, base));
        return hn::IfThenElse(hn::Gt(u, least), hn::MulAdd(power, hn::Log(d, base), log_scale),
                              hn::Set(d, -1000));
    }
    const auto growth = hn::Add(one, hn::ZeroIfNegative(hn::Sub(u, log_scale)));
    slope = hn::Div(one, growth);
    return hn::Add(hn::Min(u, log_scale), hn::Log(d, growth));
}

void log_rates_kernel(const Nonlinearity& nonlinearity, double sharpness, double* drives,
                      double* slopes, std::ptrdiff_t count) {
    const Doubles d;
    const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(d));
    const bool has_knee = nonlinearity.kind == Nonlinearity::Kind::exp_linear;
    const auto log_scale =
        hn::Set(d, std::log(has_knee ? nonlinearity.knee_hz : nonlinearity.scale_hz));
    const auto gain = hn::Set(d, sharpness);
    for (std::ptrdiff_t first = 0; first < count; first += lanes) {
        const std::ptrdiff_t used = std::min(lanes, count - first);
        std::array<double, runs> last{};
        if (used < lanes) std::copy_n(drives + first, used, last.begin());
        const auto store = [&](hn::Vec<Doubles> values, double* to) HWY_ATTR {
            hn::StoreU(values, d, used < lanes ? last.data() : to);
            if (used < lanes) std::copy_n(last.begin(), used, to);
        };
        const auto u = hn::Mul(gain, hn::LoadU(d, used < lanes ? last.data() : drives + first));
        auto slope = hn::Zero(d);
        store(log_rate_of(nonlinearity, log_scale, u, slope), drives + first);
        if (slopes != nullptr) store(hn::Mul(gain, slope), slopes + first);
    }
}

HazardTable::Sums sums_kernel(const double* filter, const double* earlier, int size, double drive,
                              double rate_hz) {
    const Doubles d;
    // Each run is summed as if it began the interval, and then discounted by the runs before it.
    std::array<double, runs> survivals, by_drives, by_rates, hazards, slopes;
    for (std::size_t run = 0; run < runs; run += hn::Lanes(d)) {
        auto survival = hn::Zero(d), by_drive = hn::Zero(d), by_rate = hn::Zero(d);
        auto hazard = hn::Zero(d), slope = hn::Zero(d);
        for (int at = static_cast<int>(run); at < size; at += runs) {
            const auto past = hn::LoadU(d, earlier + at);
            const auto own = hn::Add(hn::Set(d, drive), hn::LoadU(d, filter + at));
            const auto h = clipped_exp(hn::MulAdd(hn::Set(d, rate_hz), past, own), -400, 20);
            hazard = hn::Add(hazard, h);
            slope = hn::MulAdd(h, past, slope);
            const auto s = hn::IfThenElseZero(hn::Lt(hazard, hn::Set(d, 400)),
                                              clipped_exp(hn::Neg(hazard), -400, 0));
            survival = hn::Add(survival, s);
            by_drive = hn::MulAdd(s, hazard, by_drive);
            by_rate = hn::MulAdd(s, slope, by_rate);
        }
        hn::StoreU(survival, d, &survivals[run]);
        hn::StoreU(by_drive, d, &by_drives[run]);
        hn::StoreU(by_rate, d, &by_rates[run]);
        hn::StoreU(hazard, d, &hazards[run]);
        hn::StoreU(slope, d, &slopes[run]);
    }
    HazardTable::Sums sums;
    for (int run = 0; run < runs; ++run) {
        const double reached = sums.hazard < 400 ? std::exp(-sums.hazard) : 0;
        sums.survival += reached * survivals[run];
        sums.by_drive += reached * (by_drives[run] + sums.hazard * survivals[run]);
        sums.by_rate += reached * (by_rates[run] + sums.hazard_slope * survivals[run]);
        sums.hazard += hazards[run];
        sums.hazard_slope += slopes[run];
    }
    return sums;
}

/// S(L)/(e^h − 1), the wait past the last lag, from log2 S(L) and log2 h.
HWY_INLINE hn::Vec<Floats> sketch_tail(hn::Vec<Floats> log2_survival, hn::Vec<Floats> log2_hazard) {
    const Floats d;
    const auto one = hn::Set(d, 1.F);
    const auto h = quick_exp2(hn::Min(log2_hazard, hn::Set(d, 5.F)));
    const auto series = hn::MulAdd(h, hn::MulAdd(h, hn::Set(d, 1.F / 12), hn::Set(d, -0.5F)), one);
    const auto growth = quick_exp2(hn::Mul(h, hn::Set(d, std::numbers::log2e_v<float>)));
    const auto ratio =
        hn::IfThenElse(hn::Lt(h, hn::Set(d, 0.25F)), series, hn::Div(h, hn::Sub(growth, one)));
    return hn::Mul(quick_exp2(hn::Max(hn::Sub(log2_survival, log2_hazard), hn::Set(d, -60.F))),
                   ratio);
}

void sketch_kernel(const float* filter, const float* earlier, int lags, float* drives,
                   const float* rates_hz, int count) {
    const Floats d;
    const auto log2e = hn::Set(d, std::numbers::log2e_v<float>);
    constexpr int lags_between_checks = 8;
    for (int first = 0; first < count; first += static_cast<int>(hn::Lanes(d))) {
        const auto drive = hn::Mul(hn::LoadU(d, drives + first), log2e);
        const auto rate = hn::LoadU(d, rates_hz + first);
        // A low hazard in the tail makes even a small survival count.
        const auto negligible = hn::Add(hn::Min(drive, hn::Set(d, -10.F)), hn::Set(d, -20.F));
        auto log2_survival = hn::Zero(d), wait = hn::Zero(d);
        for (int lag = 0; lag < lags && !hn::AllTrue(d, hn::Lt(log2_survival, negligible));) {
            for (const int end = std::min(lags, lag + lags_between_checks); lag < end; ++lag) {
                const auto own = hn::Add(drive, hn::Set(d, filter[lag]));
                const auto h = quick_exp2(hn::MulAdd(rate, hn::Set(d, earlier[lag]), own));
                log2_survival = hn::NegMulAdd(h, log2e, log2_survival);
                wait = hn::Add(wait, quick_exp2(log2_survival));
            }
        }
        hn::StoreU(hn::Add(wait, sketch_tail(log2_survival, drive)), d, drives + first);
    }
}

template <class Rate>
void sketch_renewal(const RenewalSketch& neuron, Rate hazard, float* drives, const float* rates_hz,
                    const float* extra_spikes, int count) {
    const Floats d;
    const auto log2e = hn::Set(d, std::numbers::log2e_v<float>);
    const auto offset = hn::Set(d, static_cast<float>(neuron.hazard.offset));
    const auto most = hn::Set(d, static_cast<float>(std::exp(most_log_hazard)));
    const auto least_alone = hn::Set(d, static_cast<float>(least_late_rate_hz * neuron.dt_s));
    const auto least_by_rate = hn::Set(d, static_cast<float>(least_late_share * neuron.dt_s));
    for (int first = 0; first < count; first += static_cast<int>(hn::Lanes(d))) {
        const auto drive = hn::LoadU(d, drives + first), rate = hn::LoadU(d, rates_hz + first);
        const auto extra = hn::LoadU(d, extra_spikes + first);
        const auto least = hn::MulAdd(rate, least_by_rate, least_alone);
        const auto late_hazard =
            hn::Min(hn::Max(hazard(d, hn::MulAdd(drive, log2e, offset)), least), most);
        const auto late = rates::HWY_NAMESPACE::log2_of(d, late_hazard);
        // A low hazard in the tail, or a huge count, makes even a small survival matter.
        const auto negligible =
            hn::Add(hn::Min(late, hn::Set(d, -10.F)), hn::Set(d, neuron.counts ? -40.F : -20.F));
        auto log2_survival = hn::Zero(d), survival = hn::Set(d, 1.F), spikes = hn::Zero(d);
        auto bins = hn::Set(d, static_cast<float>(neuron.refractory_bins));
        for (std::size_t lag = 0; lag < neuron.filter.size(); ++lag) {
            if (hn::AllTrue(d, hn::Lt(log2_survival, negligible))) break;
            auto u = hn::Add(drive, hn::Set(d, neuron.filter[lag]));
            u = hn::MulAdd(rate, hn::Set(d, neuron.earlier[lag]), u);
            u = hn::MulAdd(extra, hn::Set(d, neuron.kernel[lag]), u);
            const auto h = hn::Min(hazard(d, hn::MulAdd(u, log2e, offset)), most);
            spikes = hn::MulAdd(survival, h, spikes);
            log2_survival = hn::NegMulAdd(h, log2e, log2_survival);
            survival = quick_exp2(log2_survival);
            bins = hn::Add(bins, survival);
        }
        const auto tail = sketch_tail(log2_survival, late);
        spikes = neuron.counts ? hn::MulAdd(hn::Add(survival, tail), late_hazard, spikes)
                               : hn::Set(d, 1.F);
        hn::StoreU(hn::Div(spikes, hn::Add(bins, tail)), d, drives + first);
    }
}

void renewal_sketch_kernel(const RenewalSketch& neuron, float* drives, const float* rates_hz,
                           const float* extra_spikes, int count) {
    rates::HWY_NAMESPACE::with_rate(neuron.hazard, [&](auto hazard) HWY_ATTR {
        sketch_renewal(neuron, hazard, drives, rates_hz, extra_spikes, count);
    });
}

}  // namespace hawkesweep::theory::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::theory {

HWY_EXPORT(capped_exp_kernel);
HWY_EXPORT(log_rates_kernel);
HWY_EXPORT(renewal_sketch_kernel);
HWY_EXPORT(sums_kernel);
HWY_EXPORT(sketch_kernel);

void capped_exp(double* values, std::ptrdiff_t count, double cap) {
    HWY_DYNAMIC_DISPATCH(capped_exp_kernel)(values, count, cap);
}

void log_rates(const Nonlinearity& nonlinearity, double sharpness, double* drives, double* slopes,
               std::ptrdiff_t count) {
    HWY_DYNAMIC_DISPATCH(log_rates_kernel)(nonlinearity, sharpness, drives, slopes, count);
}

void RenewalSketch::operator()(float* drives, const float* rates_hz, const float* extra_spikes,
                               int count) const {
    HWY_DYNAMIC_DISPATCH(renewal_sketch_kernel)(*this, drives, rates_hz, extra_spikes, count);
}

HazardTable::HazardTable(const std::vector<double>& filter, const std::vector<double>& earlier) {
    const int lags = static_cast<int>(filter.size());
    const int steps = (lags + runs - 1) / runs;
    // Bins of no hazard in front fill the runs; each adds exactly 1 to the survival.
    padding_ = steps * runs - lags;
    filter_.assign(steps * runs, -1e300);
    earlier_.assign(steps * runs, 0);
    for (int lag = 0; lag < lags; ++lag) {
        const int at = (lag + padding_) % steps * runs + (lag + padding_) / steps;
        filter_[at] = filter[lag];
        earlier_[at] = earlier[lag];
        log2_filter_.push_back(static_cast<float>(std::numbers::log2e * filter[lag]));
        log2_earlier_.push_back(
            static_cast<float>(std::min(std::numbers::log2e * earlier[lag], 1e30)));
    }
}

HazardTable::Sums HazardTable::sums(double drive, double rate_hz) const {
    Sums sums = HWY_DYNAMIC_DISPATCH(sums_kernel)(filter_.data(), earlier_.data(),
                                                  static_cast<int>(filter_.size()), drive, rate_hz);
    sums.survival = std::max(sums.survival - padding_, 0.0);
    return sums;
}

void HazardTable::sketch_waits(float* drives, const float* rates_hz, int count) const {
    const auto kernel = HWY_DYNAMIC_DISPATCH(sketch_kernel);
    kernel(log2_filter_.data(), log2_earlier_.data(), static_cast<int>(log2_filter_.size()), drives,
           rates_hz, count);
}

}  // namespace hawkesweep::theory
#endif
