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

}  // namespace hawkesweep::theory::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::theory {

HWY_EXPORT(capped_exp_kernel);
HWY_EXPORT(sums_kernel);
HWY_EXPORT(sketch_kernel);

void capped_exp(double* values, std::ptrdiff_t count, double cap) {
    HWY_DYNAMIC_DISPATCH(capped_exp_kernel)(values, count, cap);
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
