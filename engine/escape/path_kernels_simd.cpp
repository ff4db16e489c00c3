#include "escape/path_kernels.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/path_kernels_simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::theory::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Steps = hn::CappedTag<double, step_block / 4>;

void filter_kernel(const double* taps, int count, const double* input, int direction, int steps,
                   double* output) {
    const Steps d;
    const int lanes = static_cast<int>(hn::Lanes(d));
    for (int t = 0; t < steps; t += 4 * lanes) {
        double* out = output + t;
        auto a = hn::LoadU(d, out), b = hn::LoadU(d, out + lanes);
        auto c = hn::LoadU(d, out + 2 * lanes), e = hn::LoadU(d, out + 3 * lanes);
        for (int l = 0; l < count; ++l) {
            const auto tap = hn::Set(d, taps[l]);
            const double* in = input + t + direction * l;
            a = hn::MulAdd(tap, hn::LoadU(d, in), a);
            b = hn::MulAdd(tap, hn::LoadU(d, in + lanes), b);
            c = hn::MulAdd(tap, hn::LoadU(d, in + 2 * lanes), c);
            e = hn::MulAdd(tap, hn::LoadU(d, in + 3 * lanes), e);
        }
        hn::StoreU(a, d, out);
        hn::StoreU(b, d, out + lanes);
        hn::StoreU(c, d, out + 2 * lanes);
        hn::StoreU(e, d, out + 3 * lanes);
    }
}

void cost_kernel(const double* load, const double* log_hazard, int steps, int refractory_bins,
                 double* cost, double* by_load, double* by_log_hazard) {
    const Steps d;
    const auto one = hn::Set(d, 1), tiny = hn::Set(d, 1e-30);
    const auto share = hn::Set(d, 1.0 / refractory_bins);
    for (int t = 0; t < steps; t += static_cast<int>(hn::Lanes(d))) {
        const auto s = hn::LoadU(d, load + t);
        const auto spike = hn::Max(hn::Mul(s, share), tiny);
        const auto silent = hn::Max(hn::Sub(one, s), tiny);
        const auto open = hn::Add(spike, silent);

        const auto v = hn::LoadU(d, log_hazard + t);
        const auto clipped = hn::Min(hn::Max(v, hn::Set(d, -60)), hn::Set(d, tempered_above));
        const auto beyond = hn::Sub(v, clipped);
        const auto slope = hn::Exp(d, clipped);
        const auto hazard = hn::MulAdd(slope, hn::ZeroIfNegative(beyond), slope);
        const auto p = hn::Neg(hn::Expm1(d, hn::Neg(hn::Min(hazard, hn::Set(d, 60)))));

        // log(q/p) and log((1 − q)/(1 − p)), where q is the path's spike probability when open.
        const auto spike_cost =
            hn::Sub(hn::Log(d, hn::Div(spike, hn::Mul(open, p))), hn::Min(beyond, hn::Zero(d)));
        const auto silent_cost = hn::Add(hn::Log(d, hn::Div(silent, open)), hazard);
        hn::StoreU(hn::MulAdd(spike, spike_cost, hn::Mul(silent, silent_cost)), d, cost + t);
        hn::StoreU(hn::MulSub(share, spike_cost, silent_cost), d, by_load + t);
        const auto odds = hn::Div(hn::Sub(one, p), p);
        hn::StoreU(hn::Mul(slope, hn::NegMulAdd(spike, odds, silent)), d, by_log_hazard + t);
    }
}

void count_kernel(const double* load, const double* log_mean, int steps, double unit_spikes,
                  double most_spikes, double* cost, double* by_load, double* by_log_mean) {
    const Steps d;
    const auto one = hn::Set(d, 1), unit = hn::Set(d, unit_spikes), most = hn::Set(d, most_spikes);
    const auto log_most = hn::Set(d, std::log(most_spikes)), widest = hn::Set(d, 60);
    for (int t = 0; t < steps; t += static_cast<int>(hn::Lanes(d))) {
        const auto y = hn::Max(hn::Mul(hn::LoadU(d, load + t), unit), hn::Set(d, 1e-30));
        const auto excess = hn::Min(hn::Sub(hn::LoadU(d, log_mean + t), log_most), widest);
        const auto clipped = hn::Max(excess, hn::Neg(widest));
        const auto ratio = hn::Exp(d, clipped);
        const auto slope = hn::Div(one, hn::MulAdd(ratio, ratio, one));  // of ln m
        const auto m = hn::Mul(hn::Mul(most, ratio), hn::Sqrt(slope));
        const auto tilt = hn::Add(hn::Log(d, hn::Div(y, m)), hn::Sub(clipped, excess));
        hn::StoreU(hn::MulAdd(y, tilt, hn::Sub(m, y)), d, cost + t);
        hn::StoreU(hn::Mul(unit, tilt), d, by_load + t);
        hn::StoreU(hn::Mul(slope, hn::Sub(m, y)), d, by_log_mean + t);
    }
}

}  // namespace hawkesweep::theory::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::theory {

HWY_EXPORT(filter_kernel);
HWY_EXPORT(cost_kernel);
HWY_EXPORT(count_kernel);

void add_filtered(const double* taps, int count, const double* input, int direction, int steps,
                  double* output) {
    HWY_DYNAMIC_DISPATCH(filter_kernel)(taps, count, input, direction, steps, output);
}

void bin_costs(const double* load, const double* log_hazard, int steps, int refractory_bins,
               double* cost, double* by_load, double* by_log_hazard) {
    const auto kernel = HWY_DYNAMIC_DISPATCH(cost_kernel);
    kernel(load, log_hazard, steps, refractory_bins, cost, by_load, by_log_hazard);
}

void count_costs(const double* load, const double* log_mean, int steps, double unit_spikes,
                 double most_spikes, double* cost, double* by_load, double* by_log_mean) {
    const auto kernel = HWY_DYNAMIC_DISPATCH(count_kernel);
    kernel(load, log_mean, steps, unit_spikes, most_spikes, cost, by_load, by_log_mean);
}

}  // namespace hawkesweep::theory
#endif
