#include "theory/map_kernels.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "theory/map_kernels_simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "model/rates-inl.hpp"
#include "theory/exponentials-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::theory::HWY_NAMESPACE {

constexpr int most_doubles = 8;
using Doubles = hn::CappedTag<double, most_doubles>;
using Floats = hn::CappedTag<float, sketch_batch>;

template <int vectors>
HWY_INLINE void capped_exp_of(double* values, double cap) {
    const Doubles d;
    hn::Vec<Doubles> x[vectors];
    for_each<vectors>([&](int k) HWY_ATTR {
        x[k] = clipped(d, hn::LoadU(d, values + k * hn::Lanes(d)), -300, 300);
    });
    exp_each<vectors>(d, x);
    for_each<vectors>([&](int k) HWY_ATTR {
        hn::StoreU(hn::Min(x[k], hn::Set(d, cap)), d, values + k * hn::Lanes(d));
    });
}

void capped_exp_kernel(double* values, std::ptrdiff_t count, double cap) {
    const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(Doubles()));
    std::ptrdiff_t first = 0;
    for (; first + group * lanes <= count; first += group * lanes) {
        capped_exp_of<group>(values + first, cap);
    }
    for (; first < count; first += lanes) {
        std::array<double, most_doubles> last{};
        const std::ptrdiff_t used = std::min(lanes, count - first);
        std::copy_n(values + first, used, last.begin());
        capped_exp_of<1>(last.data(), cap);
        std::copy_n(last.begin(), used, values + first);
    }
}

void narrow_rates_kernel(const double* rates_hz, float* narrow, std::ptrdiff_t count) {
#pragma omp simd
    for (std::ptrdiff_t k = 0; k < count; ++k) {
        narrow[k] = static_cast<float>(rates_hz[k] + least_sketched_hz);
    }
}

void sketch_rates_kernel(const RateConstants& constants, const float* drives, double* rates_hz,
                         std::ptrdiff_t count, double cap_hz) {
    rates::HWY_NAMESPACE::with_rate(constants, [&](auto phi) HWY_ATTR {
        const Floats d;
        const auto log2e = hn::Set(d, std::numbers::log2e_v<float>);
        const auto offset = hn::Set(d, static_cast<float>(constants.offset));
        std::array<float, 16 * sketch_batch> block{};
        for (std::ptrdiff_t first = 0; first < count; first += std::ssize(block)) {
            const std::ptrdiff_t used = std::min(std::ssize(block), count - first);
            std::copy_n(drives + first, used, block.begin());
            for (float* at = block.data(); at < block.data() + used; at += hn::Lanes(d)) {
                hn::StoreU(phi(d, hn::MulAdd(hn::LoadU(d, at), log2e, offset)), d, at);
            }
#pragma omp simd
            for (std::ptrdiff_t k = 0; k < used; ++k) {
                const double rate_hz = block[k];
                rates_hz[first + k] = rate_hz < cap_hz ? rate_hz : cap_hz;
            }
        }
    });
}

std::uint64_t hash_kernel(const double* values, const double* scales, const std::uint64_t* factors,
                          std::ptrdiff_t count) {
    std::uint64_t hash = 0;
#pragma omp simd reduction(+ : hash)
    for (std::ptrdiff_t k = 0; k < count; ++k) {
        // A sum with 2^52 has the nearest whole number in its low bits.
        constexpr double rounder = 0x1p52;
        hash += factors[k] * (std::bit_cast<std::uint64_t>(values[k] * scales[k] + rounder) -
                              std::bit_cast<std::uint64_t>(rounder));
    }
    return hash;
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
        std::array<double, most_doubles> last{};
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

template <class Rate>
int sort_out(const Triage& neuron, Rate phi, float* drives, const float* rates_hz, int count,
             Triage::Open& open) {
    const Floats d;
    const hn::RebindToSigned<Floats> integers;
    const auto log2e = hn::Set(d, std::numbers::log2e_v<float>);
    const auto offset = hn::Set(d, static_cast<float>(neuron.phi.offset));
    const auto least = hn::Set(d, static_cast<float>(least_late_rate_hz));
    std::int32_t* places = open.places.data();
    int found = 0;
    for (int first = 0; first < count; first += static_cast<int>(hn::Lanes(d))) {
        const auto drive = hn::LoadU(d, drives + first), rate = hn::LoadU(d, rates_hz + first);
        const auto alone = phi(d, hn::MulAdd(drive, log2e, offset));
        const auto saturated = hn::MulAdd(rate, hn::Set(d, neuron.first_earlier), drive) >
                               hn::Set(d, neuron.saturated_above);
        const auto active = hn::Or(hn::MulAdd(rate, hn::Set(d, neuron.most_earlier), drive) >
                                       hn::Set(d, neuron.silent_below),
                                   rate * hn::Set(d, neuron.late_share) > alone + least);
        const auto is_open = hn::And(hn::AndNot(saturated, active), hn::FirstN(d, count - first));
        // An open state keeps its drive until it is gathered.
        const auto closed = hn::IfThenElse(saturated, hn::Set(d, INFINITY), alone);
        hn::StoreU(hn::IfThenElse(is_open, drive, closed), d, drives + first);
        found += hn::CompressStore(hn::Iota(integers, first), hn::RebindMask(integers, is_open),
                                   integers, places + found);
    }
    // The last state fills its batch, so that the padding asks for no more work than it does.
    for (int n = 0; n < padded_for_sketch(found); ++n) {
        const std::int32_t place = places[std::min(n, found - 1)];
        open.drives[n] = drives[place];
        open.rates_hz[n] = rates_hz[place];
    }
    return found;
}

int triage_kernel(const Triage& neuron, float* drives, const float* rates_hz, int count,
                  Triage::Open& open) {
    return rates::HWY_NAMESPACE::with_rate(neuron.phi, [&](auto phi) HWY_ATTR {
        return sort_out(neuron, phi, drives, rates_hz, count, open);
    });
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
            survival = quick_exp2(d, log2_survival);
            bins = hn::Add(bins, survival);
        }
        const auto tail = sketch_tail(d, log2_survival, late);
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
HWY_EXPORT(sketch_rates_kernel);
HWY_EXPORT(narrow_rates_kernel);
HWY_EXPORT(hash_kernel);
HWY_EXPORT(triage_kernel);

void capped_exp(double* values, std::ptrdiff_t count, double cap) {
    HWY_DYNAMIC_DISPATCH(capped_exp_kernel)(values, count, cap);
}

void narrow_rates(const double* rates_hz, float* narrow, std::ptrdiff_t count) {
    HWY_DYNAMIC_DISPATCH(narrow_rates_kernel)(rates_hz, narrow, count);
}

void sketch_rates(const RateConstants& phi, const float* drives, double* rates_hz,
                  std::ptrdiff_t count, double cap_hz) {
    HWY_DYNAMIC_DISPATCH(sketch_rates_kernel)(phi, drives, rates_hz, count, cap_hz);
}

std::uint64_t hash_of_rounded(const double* values, const double* scales,
                              const std::uint64_t* factors, std::ptrdiff_t count) {
    return HWY_DYNAMIC_DISPATCH(hash_kernel)(values, scales, factors, count);
}

void log_rates(const Nonlinearity& nonlinearity, double sharpness, double* drives, double* slopes,
               std::ptrdiff_t count) {
    HWY_DYNAMIC_DISPATCH(log_rates_kernel)(nonlinearity, sharpness, drives, slopes, count);
}

void RenewalSketch::operator()(float* drives, const float* rates_hz, const float* extra_spikes,
                               int count) const {
    HWY_DYNAMIC_DISPATCH(renewal_sketch_kernel)(*this, drives, rates_hz, extra_spikes, count);
}

int Triage::operator()(float* drives, const float* rates_hz, int count, Open& open) const {
    return HWY_DYNAMIC_DISPATCH(triage_kernel)(*this, drives, rates_hz, count, open);
}

}  // namespace hawkesweep::theory
#endif
