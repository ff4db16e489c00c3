#include "fit/kernels.hpp"

#include <algorithm>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/silence_simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h comes first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "fit/lanes-inl.hpp"
#include "model/rates-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::fit_kernels::HWY_NAMESPACE {

/// Keeps the sums in single precision short.
constexpr int bins_per_sum = 128;

HWY_INLINE Vector load(const Lanes& from, int lane) {
    return hn::Load(tag, from.lane + lane);
}

HWY_INLINE void store(Vector value, Lanes& to, int lane) {
    hn::Store(value, tag, to.lane + lane);
}

/// λ·dt and its derivatives by the drive.
struct Hazard {
    Vector value;
    Vector slope;
    Vector curvature;
};

/// The exponential of less than this counts as zero.
constexpr float least_exponent = -50;

HWY_INLINE Vector bounded_exp(Vector exponent) {
    const Vector lowest = hn::Set(tag, least_exponent);
    const Vector highest = hn::Set(tag, static_cast<float>(max_drive));
    const Vector binary =
        hn::Mul(hn::Min(exponent, highest), hn::Set(tag, std::numbers::log2e_v<float>));
    return hn::IfThenElseZero(hn::Gt(exponent, lowest),
                              rates::HWY_NAMESPACE::two_to_the(tag, binary));
}

struct ExpHazard {
    HWY_INLINE Hazard operator()(Vector drive) const {
        const Vector hazard = bounded_exp(drive);
        return {hazard, hazard, hazard};
    }
};

struct ExpLinearHazard {
    float knee_drive;
    float knee_hazard;

    HWY_INLINE Hazard operator()(Vector drive) const {
        const Vector zero = hn::Zero(tag);
        const Vector past_knee = hn::Sub(drive, hn::Set(tag, knee_drive));
        const Vector slope =
            hn::Mul(hn::Set(tag, knee_hazard), bounded_exp(hn::Min(past_knee, zero)));
        return {hn::MulAdd(slope, hn::Max(past_knee, zero), slope), slope,
                hn::IfThenElseZero(hn::Lt(past_knee, zero), slope)};
    }
};

/// scale·s^power, where s = width·log(1 + e^(drive/width)).
template <bool raised>
struct SoftplusHazard {
    float scale;
    float corner_width;
    float power;

    HWY_INLINE Hazard operator()(Vector drive) const {
        const Vector zero = hn::Zero(tag);
        const Vector one = hn::Set(tag, 1.F);
        const Vector sharpness = hn::Set(tag, 1 / corner_width);
        const Vector tail = bounded_exp(hn::Neg(hn::Mul(hn::Abs(drive), sharpness)));
        const Vector share = hn::Div(one, hn::Add(one, tail));
        const Vector s =
            hn::MulAdd(hn::Set(tag, corner_width), hn::Log1p(tag, tail), hn::Max(drive, zero));
        const Vector slope = hn::IfThenElse(hn::Gt(drive, zero), share, hn::Mul(tail, share));
        const Vector curvature = hn::Mul(hn::Mul(tail, sharpness), hn::Mul(share, share));
        const Vector factor = hn::Set(tag, scale);
        if constexpr (!raised) {
            return {hn::Mul(factor, s), hn::Mul(factor, slope), hn::Mul(factor, curvature)};
        }
        const Vector base = hn::Max(s, hn::Set(tag, 1e-30F));
        const Vector exponent = hn::Mul(hn::Set(tag, power), hn::Log(tag, base));
        const Vector value =
            hn::IfThenElseZero(hn::Gt(s, zero), hn::Mul(factor, bounded_exp(exponent)));
        const Vector by_s = hn::Div(hn::Mul(value, hn::Set(tag, power)), base);
        const Vector bend =
            hn::MulAdd(hn::Mul(hn::Set(tag, power - 1), slope), hn::Div(slope, base), curvature);
        return {value, hn::Mul(by_s, slope), hn::Max(hn::Mul(by_s, bend), zero)};
    }
};

template <class Use>
void with_hazard(const Likelihood& likelihood, Use use) {
    using Kind = Nonlinearity::Kind;
    const auto& [kind, scale_hz, power, knee_hz] = likelihood.nonlinearity();
    const auto scale = static_cast<float>(scale_hz * likelihood.dt_s());
    const auto corner = static_cast<float>(kind == Kind::rectified ? likelihood.corner_width() : 1);
    if (kind == Kind::exp) {
        use(ExpHazard{});
    } else if (kind == Kind::exp_linear) {
        use(ExpLinearHazard{static_cast<float>(std::log(knee_hz)),
                            static_cast<float>(knee_hz * likelihood.dt_s())});
    } else if (power == 1) {
        use(SoftplusHazard<false>{scale, corner, 1});
    } else {
        use(SoftplusHazard<true>{scale, corner, static_cast<float>(power)});
    }
}

template <class HazardOf>
void sum_silence(const HazardOf hazard_of, int bins, const Lanes* drives, const Lanes* steps,
                 const Lanes& alpha, LaneSet wanted, Taylor* totals) {
    for (int start = 0; start < bins; start += bins_per_sum) {
        const int end = std::min(start + bins_per_sum, bins);
        std::array<Lanes, 3> sums;
        for (int lane = 0; lane < lanes; lane += width) {
            if (!is_wanted(wanted, lane)) continue;
            const Vector length = load(alpha, lane);
            Vector value = hn::Zero(tag);
            Vector slope = value;
            Vector curvature = value;
            for (int n = start; n < end; ++n) {
                const Vector step = load(steps[n], lane);
                const Hazard hazard = hazard_of(hn::MulAdd(length, step, load(drives[n], lane)));
                value = hn::Sub(value, hazard.value);
                slope = hn::Sub(slope, hn::Mul(hazard.slope, step));
                curvature = hn::MulAdd(hn::Mul(hazard.curvature, step), step, curvature);
            }
            store(value, sums[0], lane);
            store(slope, sums[1], lane);
            store(curvature, sums[2], lane);
        }
        for (int lane = 0; lane < lanes; ++lane) {
            totals[lane] += {sums[0][lane], sums[1][lane], sums[2][lane]};
        }
    }
}

template <class HazardOf>
void step_silence(const HazardOf hazard_of, int bins, Lanes* drives, Lanes* steps,
                  const Lanes& alpha, LaneSet wanted, double* totals) {
    for (int start = 0; start < bins; start += bins_per_sum) {
        const int end = std::min(start + bins_per_sum, bins);
        Lanes sums;
        for (int lane = 0; lane < lanes; lane += width) {
            if (!is_wanted(wanted, lane)) continue;
            const Vector length = load(alpha, lane);
            Vector value = hn::Zero(tag);
            for (int n = start; n < end; ++n) {
                const Vector drive =
                    hn::MulAdd(length, load(steps[n], lane), load(drives[n], lane));
                const Hazard hazard = hazard_of(drive);
                store(drive, drives[n], lane);
                store(hn::Neg(hazard.slope), steps[n], lane);
                value = hn::Sub(value, hazard.value);
            }
            store(value, sums, lane);
        }
        for (int lane = 0; lane < lanes; ++lane) totals[lane] += sums[lane];
    }
}

void silence_along_lanes(const Likelihood& likelihood, int bins, const Lanes* drives,
                         const Lanes* steps, const Lanes& alpha, LaneSet wanted, Taylor* totals) {
    with_hazard(likelihood, [&](auto hazard_of) {
        sum_silence(hazard_of, bins, drives, steps, alpha, wanted, totals);
    });
}

void advance_silence_lanes(const Likelihood& likelihood, int bins, Lanes* drives, Lanes* steps,
                           const Lanes& alpha, LaneSet wanted, double* totals) {
    with_hazard(likelihood, [&](auto hazard_of) {
        step_silence(hazard_of, bins, drives, steps, alpha, wanted, totals);
    });
}

}  // namespace hawkesweep::fit_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::fit_kernels {

HWY_EXPORT(silence_along_lanes);
HWY_EXPORT(advance_silence_lanes);

std::array<Taylor, lanes> silence_along(const Likelihood& likelihood, int bins, const Lanes* drives,
                                        const Lanes* steps, const Lanes& alpha, LaneSet wanted) {
    std::array<Taylor, lanes> totals;
    HWY_DYNAMIC_DISPATCH(silence_along_lanes)
    (likelihood, bins, drives, steps, alpha, wanted, totals.data());
    return totals;
}

std::array<double, lanes> advance_silence(const Likelihood& likelihood, int bins, Lanes* drives,
                                          Lanes* steps, const Lanes& alpha, LaneSet wanted) {
    std::array<double, lanes> totals{};
    HWY_DYNAMIC_DISPATCH(advance_silence_lanes)
    (likelihood, bins, drives, steps, alpha, wanted, totals.data());
    return totals;
}

}  // namespace hawkesweep::fit_kernels
#endif
