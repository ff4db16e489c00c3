// Highway includes this once for each instruction set, hence a guard that it can toggle.
#if defined(HAWKESWEEP_KERNEL_VECTORS) == defined(HWY_TARGET_TOGGLE)
#ifdef HAWKESWEEP_KERNEL_VECTORS
#undef HAWKESWEEP_KERNEL_VECTORS
#else
#define HAWKESWEEP_KERNEL_VECTORS
#endif

#include <hwy/highway.h>

#include <numbers>

#include "simulate/kernels/support.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

inline constexpr hn::CappedTag<float, block_size> floats;
inline constexpr hn::RebindToSigned<decltype(floats)> ints;
using Floats = hn::Vec<decltype(floats)>;
using Ints = hn::Vec<decltype(ints)>;

inline constexpr int lanes = hn::MaxLanes(floats);
inline constexpr int parts = block_size / lanes;  ///< The vectors that make up a block.

HWY_INLINE Floats all(float value) {
    return hn::Set(floats, value);
}

/// 2^x to 2 parts in 10^7, for x below 127. It gives 2^−125 for anything smaller, −∞ included.
HWY_INLINE Floats two_to_the(Floats x) {
    constexpr double ln2 = std::numbers::ln2;
    const Floats rounder = all(0x1.8p23F);  // a sum with this has its whole part in the low bits
    x = hn::Max(x, all(-125));
    const Floats rounded = x + rounder;
    const Floats fraction = x - (rounded - rounder);
    double term = ln2 * ln2 * ln2 * ln2 * ln2 * ln2 / 720;
    Floats series = all(static_cast<float>(term));
#pragma GCC unroll 6
    for (int power = 6; power > 0; --power) {
        term *= power / ln2;
        series = hn::MulAdd(series, fraction, all(static_cast<float>(term)));
    }
    const Ints exponent = hn::ShiftLeft<23>(hn::BitCast(ints, rounded));
    return hn::BitCast(floats, hn::BitCast(ints, series) + exponent);
}

HWY_INLINE Floats hazard_of(Floats log2_hazard) {
    return two_to_the(hn::Min(log2_hazard, all(certain_log2_hazard)));
}

/// Lane i of the result is lane i ^ distance.
HWY_INLINE Floats swap_lanes(Floats vector, int distance) {
    const Ints partners = hn::Xor(hn::Iota(ints, 0), hn::Set(ints, distance));
    return hn::TableLookupLanes(vector, hn::IndicesFromVec(floats, partners));
}

/// Adds a block's upper half to its lower half, and so on down to one number.
HWY_INLINE float block_sum(const float* block) {
    Floats part[parts];
    for (int p = 0; p < parts; ++p) part[p] = hn::Load(floats, block + p * lanes);
    for (int half = parts / 2; half > 0; half /= 2) {
        for (int p = 0; p < half; ++p) part[p] += part[p + half];
    }
#pragma GCC unroll 4
    for (int half = lanes / 2; half > 0; half /= 2) part[0] += swap_lanes(part[0], half);
    return hn::GetLane(part[0]);
}

/// Spends the budget on a block's hazards from `first` on. Returns the index at which it runs
/// out, or block_size.
HWY_INLINE int spend(const float* hazards, int first, double& budget) {
    for (; first < block_size; ++first) {
        budget -= hazards[first];
        if (budget <= 0) break;
    }
    return first;
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
