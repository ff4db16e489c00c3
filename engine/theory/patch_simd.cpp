#include <algorithm>
#include <cmath>
#include <numbers>

#include "theory/map_kernels.hpp"
#include "theory/patch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "theory/patch_simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

#include "model/rates-inl.hpp"
#include "theory/exponentials-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::theory::HWY_NAMESPACE {

constexpr int side = Patch::side;
using States = hn::CappedTag<float, sketch_batch>;

Patch::Range range_kernel(const float* values, int count) {
    const States d;
    auto lowest = hn::Set(d, values[0]), highest = lowest;
    for (int first = 0; first < count; first += static_cast<int>(hn::Lanes(d))) {
        const auto x =
            hn::IfThenElse(hn::FirstN(d, count - first), hn::LoadU(d, values + first), lowest);
        lowest = hn::Min(lowest, x);
        highest = hn::Max(highest, x);
    }
    const float low = hn::GetLane(hn::MinOfLanes(d, lowest));
    const float half_width = (hn::GetLane(hn::MaxOfLanes(d, highest)) - low) / 2;
    // Wide enough for the nodes to differ, even if the states do not.
    const float widened = half_width + 1e-4F * std::abs(low) + least_sketched_hz;
    return {low + widened, widened};
}

/// `transform` is [node][degree].
void fit_kernel(const float* transform, const float* waits, float* coefficients) {
    const hn::CappedTag<float, side> d;
    const int lanes = static_cast<int>(hn::Lanes(d));
    std::array<float, Patch::nodes> values, by_drive;
    for (int at = 0; at < Patch::nodes; at += lanes) {
        const auto bins = hn::LoadU(d, waits + at) + hn::Set(d, 1.F);
        hn::StoreU(rates::HWY_NAMESPACE::log2_of(d, bins), d, &values[at]);
    }
    const auto multiply = [&](const float* left, int row_step, int column_step, const float* right,
                              float* product) HWY_ATTR {
        for (int at = 0; at < Patch::nodes; at += lanes) {
            auto sum = hn::Zero(d);
            for_each<side>([&](int k) HWY_ATTR {
                sum = hn::MulAdd(hn::Set(d, left[at / side * row_step + k * column_step]),
                                 hn::LoadU(d, right + k * side + at % side), sum);
            });
            hn::StoreU(sum, d, product + at);
        }
    };
    multiply(values.data(), side, 1, transform, by_drive.data());
    multiply(transform, 1, side, by_drive.data(), coefficients);
}

void interpolate_kernel(Patch::Range drive, Patch::Range rate, const float* coefficients,
                        float* drives, const float* rates_hz, int count) {
    const States d;
    using V = hn::Vec<States>;
    const V one = hn::Set(d, 1.F);
    const auto within = [&](const float* values, Patch::Range range) HWY_ATTR {
        return (hn::LoadU(d, values) - hn::Set(d, range.middle)) * hn::Set(d, 1 / range.half_width);
    };
    for (int first = 0; first < count; first += static_cast<int>(hn::Lanes(d))) {
        const V x = within(drives + first, drive), y = within(rates_hz + first, rate);
        V chebyshev[side] = {one, x};
        for_each<side - 2>([&](int k) HWY_ATTR {
            chebyshev[k + 2] = hn::MulSub(x + x, chebyshev[k + 1], chebyshev[k]);
        });
        V sum = hn::Zero(d), current = one, previous = y;
        for_each<side>([&](int j) HWY_ATTR {
            V row = hn::Zero(d);
            for_each<side>([&](int k) HWY_ATTR {
                row = hn::MulAdd(hn::Set(d, coefficients[j * side + k]), chebyshev[k], row);
            });
            sum = hn::MulAdd(row, current, sum);
            const V next = hn::MulSub(y + y, current, previous);
            previous = current;
            current = next;
        });
        hn::StoreU(hn::ZeroIfNegative(quick_exp2(d, sum) - one), d, drives + first);
    }
}

}  // namespace hawkesweep::theory::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::theory {
namespace {

struct ChebyshevGrid {
    ChebyshevGrid() {
        for (int node = 0; node < Patch::side; ++node) {
            const double angle = std::numbers::pi * (node + 0.5) / Patch::side;
            nodes[node] = static_cast<float>(std::cos(angle));
            for (int degree = 0; degree < Patch::side; ++degree) {
                transform[node * Patch::side + degree] = static_cast<float>(
                    std::cos(degree * angle) * (degree > 0 ? 2 : 1) / Patch::side);
            }
        }
    }

    std::array<float, Patch::side> nodes{};
    std::array<float, Patch::nodes> transform{};
};

const ChebyshevGrid& chebyshev_grid() {
    static const ChebyshevGrid grid;
    return grid;
}

}  // namespace

HWY_EXPORT(range_kernel);
HWY_EXPORT(fit_kernel);
HWY_EXPORT(interpolate_kernel);

Patch::Patch(const float* drives, const float* rates_hz, int count)
    : drive_(HWY_DYNAMIC_DISPATCH(range_kernel)(drives, count)),
      rate_hz_(HWY_DYNAMIC_DISPATCH(range_kernel)(rates_hz, count)) {}

void Patch::place_nodes(float* drives, float* rates_hz) const {
    const std::array<float, side>& places = chebyshev_grid().nodes;
    for (int node = 0; node < nodes; ++node) {
        drives[node] = drive_.middle + drive_.half_width * places[node % side];
        rates_hz[node] = rate_hz_.middle + rate_hz_.half_width * places[node / side];
    }
}

bool Patch::fit(const float* waits) {
    HWY_DYNAMIC_DISPATCH(fit_kernel)
    (chebyshev_grid().transform.data(), waits, coefficients_.data());
    // The terms of the last degree stand for those that are left out, which are smaller still.
    float last_terms = 0;
    for (int k = 0; k < side; ++k) {
        last_terms += std::abs(coefficients_[nodes - side + k]) +
                      std::abs(coefficients_[k * side + side - 1]);
    }
    return last_terms < 1e-4F;
}

void Patch::interpolate(float* drives, const float* rates_hz, int count) const {
    const auto kernel = HWY_DYNAMIC_DISPATCH(interpolate_kernel);
    kernel(drive_, rate_hz_, coefficients_.data(), drives, rates_hz, count);
}

}  // namespace hawkesweep::theory
#endif
