#include "fit/kernels.hpp"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/kernels_simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h comes first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::fit_kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, lanes>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr int width = hn::MaxLanes(tag);

/// Bins handled at a time, so that the buffers stay in cache and float sums stay short.
constexpr int chunk = 128;

using Stages = std::array<Lanes, max_stages>;

HWY_INLINE Vector load(const Lanes& from, int lane) {
    return hn::Load(tag, from.lane + lane);
}

HWY_INLINE void store(Vector value, Lanes& to, int lane) {
    hn::Store(value, tag, to.lane + lane);
}

HWY_INLINE void add(const Lanes& from, Lanes& to) {
    for (int lane = 0; lane < lanes; lane += width) {
        store(hn::Add(load(to, lane), load(from, lane)), to, lane);
    }
}

/// One run of a filter over `count` bins from `start`, forward (+1) or backward (−1) in time. It
/// reads input[n & mask] and adds to output[n − start].
struct Pass {
    const Lanes* input;
    int mask;
    int start;
    int count;
    int direction;
    Lanes* output;
};

template <int stages, bool cut>
void run_recursion(const BasisFilter& filter, const Pass pass, Stages& state) {
    const Vector pole = hn::Set(tag, filter.pole);
    const int enter_from = pass.start - pass.direction * filter.first_lag;
    const int leave_from = pass.start - pass.direction * filter.end_lag();
    Vector enter[stages];
    Vector leave[stages];
    for (int q = 0; q < stages; ++q) {
        enter[q] = hn::Set(tag, filter.enter[q]);
        leave[q] = hn::Set(tag, filter.leave[q]);
    }
    for (int lane = 0; lane < lanes; lane += width) {
        Vector y[stages + 1];
        for (int q = 0; q < stages; ++q) y[q] = load(state[q], lane);
        y[stages] = hn::Set(tag, 1e-30F);  // keeps idle stages from decaying into slow subnormals
        for (int step = 0, n = 0; step < pass.count; ++step, n += pass.direction) {
            const Vector entering = load(pass.input[(enter_from + n) & pass.mask], lane);
            const Vector leaving = load(pass.input[(leave_from + n) & pass.mask], lane);
#pragma GCC unroll 8
            for (int q = 0; q < stages; ++q) {
                Vector inflow = hn::MulAdd(enter[q], entering, y[q + 1]);
                if constexpr (cut) inflow = hn::NegMulAdd(leave[q], leaving, inflow);
                y[q] = hn::MulAdd(pole, y[q], inflow);
            }
            store(hn::Add(load(pass.output[n], lane), y[0]), pass.output[n], lane);
        }
        for (int q = 0; q < stages; ++q) store(y[q], state[q], lane);
    }
}

/// Several bins at once, since one sum alone would wait on its own last step.
template <int bins>
HWY_INLINE void sum_taps(const BasisFilter& filter, const Pass& pass, int step, int lane) {
    Vector sums[bins];
    for (int b = 0; b < bins; ++b) sums[b] = load(pass.output[(step + b) * pass.direction], lane);
    int from = pass.start + (step - filter.first_lag) * pass.direction;
    for (const float tap : filter.taps) {
        for (int b = 0; b < bins; ++b) {
            const Vector input = load(pass.input[(from + b * pass.direction) & pass.mask], lane);
            sums[b] = hn::MulAdd(hn::Set(tag, tap), input, sums[b]);
        }
        from -= pass.direction;
    }
    for (int b = 0; b < bins; ++b) store(sums[b], pass.output[(step + b) * pass.direction], lane);
}

void run_taps(const BasisFilter& filter, const Pass pass) {
    for (int lane = 0; lane < lanes; lane += width) {
        int step = 0;
        for (; step + 4 <= pass.count; step += 4) sum_taps<4>(filter, pass, step, lane);
        for (; step < pass.count; ++step) sum_taps<1>(filter, pass, step, lane);
    }
}

template <int stages = max_stages>
void run_filter(const BasisFilter& filter, const Pass& pass, Stages& state) {
    if constexpr (stages == 0) {
        run_taps(filter, pass);
    } else if (filter.stages != stages) {
        run_filter<stages - 1>(filter, pass, state);
    } else if (filter.cut) {
        run_recursion<stages, true>(filter, pass, state);
    } else {
        run_recursion<stages, false>(filter, pass, state);
    }
}

// A spike adds its source's couplings to one input for each basis function, and each input then
// passes through its filter. So the cost of the lags does not grow with the number of spikes.
void convolve_lanes(const Plan& plan, const Lanes* parameters, Lanes* drives) {
    const int size = static_cast<int>(plan.filters.size());
    const int ring = static_cast<int>(std::bit_ceil<unsigned>(chunk + plan.lags + 1));
    const int stride = ring + 1;  // a power of two would put all inputs in one cache set
    std::vector<Lanes> inputs(static_cast<std::size_t>(size) * stride);
    std::vector<Stages> states(size);
    auto event = plan.events.begin();
    for (int start = 0; start < plan.bins; start += chunk) {
        const int count = std::min(chunk, plan.bins - start);
        for (int k = 0; k < size; ++k) {
            Lanes* const fresh = &inputs[k * stride + (start & (ring - 1))];
            for (int n = 0; n < chunk; ++n) fresh[n] = Lanes{};
        }
        for (; event != plan.events.end() && event->bin < start + count; ++event) {
            const Lanes* const couplings = parameters + event->unit * size;
            Lanes* const input = &inputs[event->bin & (ring - 1)];
            for (int k = 0; k < size; ++k) add(couplings[k], input[k * stride]);
        }
        std::fill_n(drives + start, count, parameters[plan.units * size]);
        for (int k = 0; k < size; ++k) {
            run_filter(plan.filters[k],
                       {&inputs[k * stride], ring - 1, start, count, +1, drives + start},
                       states[k]);
        }
    }
}

// The transpose: the weights pass through each filter backward in time, and a spike collects the
// outputs of its bin.
void correlate_lanes(const Plan& plan, const Lanes* weights, double* sums) {
    const int size = static_cast<int>(plan.filters.size());
    constexpr int stride = chunk + 1;
    constexpr int chunks_per_flush = 16;
    std::vector<Lanes> outputs(static_cast<std::size_t>(size) * stride);
    std::vector<Stages> states(size);
    std::vector<Lanes> partial(static_cast<std::size_t>(plan.units) * size + 1);
    std::fill_n(sums, partial.size() * lanes, 0.);
    auto event = plan.events.rbegin();
    for (int start = (plan.bins - 1) / chunk * chunk; start >= 0; start -= chunk) {
        const int count = std::min(chunk, plan.bins - start);
        for (int k = 0; k < size; ++k) {
            Lanes* const output = &outputs[k * stride];
            for (int n = 0; n < chunk; ++n) output[n] = Lanes{};
            run_filter(plan.filters[k],
                       {weights, ~0, start + count - 1, count, -1, output + count - 1}, states[k]);
        }
        for (; event != plan.events.rend() && event->bin >= start; ++event) {
            const Lanes* const output = &outputs[event->bin - start];
            Lanes* const sum = &partial[event->unit * size];
            for (int k = 0; k < size; ++k) add(output[k * stride], sum[k]);
        }
        Lanes total;
        for (int n = start; n < start + count; ++n) add(weights[n], total);
        add(total, partial.back());
        if (start % (chunk * chunks_per_flush) != 0) continue;
        for (std::size_t p = 0; p < partial.size(); ++p) {
            for (int lane = 0; lane < lanes; ++lane) sums[p * lanes + lane] += partial[p][lane];
            partial[p] = Lanes{};
        }
    }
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
    return hn::IfThenElseZero(hn::Gt(exponent, lowest),
                              hn::Exp(tag, hn::Min(hn::Max(exponent, lowest), highest)));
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
                 const Lanes& alpha, Taylor* totals) {
    for (int start = 0; start < bins; start += chunk) {
        const int end = std::min(start + chunk, bins);
        std::array<Lanes, 3> sums;
        for (int lane = 0; lane < lanes; lane += width) {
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
                  const Lanes& alpha, double* totals) {
    for (int start = 0; start < bins; start += chunk) {
        const int end = std::min(start + chunk, bins);
        Lanes sums;
        for (int lane = 0; lane < lanes; lane += width) {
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
                         const Lanes* steps, const Lanes& alpha, Taylor* totals) {
    with_hazard(likelihood, [&](auto hazard_of) {
        sum_silence(hazard_of, bins, drives, steps, alpha, totals);
    });
}

void advance_silence_lanes(const Likelihood& likelihood, int bins, Lanes* drives, Lanes* steps,
                           const Lanes& alpha, double* totals) {
    with_hazard(likelihood, [&](auto hazard_of) {
        step_silence(hazard_of, bins, drives, steps, alpha, totals);
    });
}

}  // namespace hawkesweep::fit_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::fit_kernels {

HWY_EXPORT(convolve_lanes);
HWY_EXPORT(correlate_lanes);
HWY_EXPORT(silence_along_lanes);
HWY_EXPORT(advance_silence_lanes);

void convolve(const Plan& plan, const Lanes* parameters, Lanes* drives) {
    HWY_DYNAMIC_DISPATCH(convolve_lanes)(plan, parameters, drives);
}

void correlate(const Plan& plan, const Lanes* weights, double* sums) {
    HWY_DYNAMIC_DISPATCH(correlate_lanes)(plan, weights, sums);
}

std::array<Taylor, lanes> silence_along(const Likelihood& likelihood, int bins, const Lanes* drives,
                                        const Lanes* steps, const Lanes& alpha) {
    std::array<Taylor, lanes> totals;
    HWY_DYNAMIC_DISPATCH(silence_along_lanes)
    (likelihood, bins, drives, steps, alpha, totals.data());
    return totals;
}

std::array<double, lanes> advance_silence(const Likelihood& likelihood, int bins, Lanes* drives,
                                          Lanes* steps, const Lanes& alpha) {
    std::array<double, lanes> totals{};
    HWY_DYNAMIC_DISPATCH(advance_silence_lanes)
    (likelihood, bins, drives, steps, alpha, totals.data());
    return totals;
}

}  // namespace hawkesweep::fit_kernels
#endif
