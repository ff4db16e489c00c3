// Highway includes this once for each instruction set, hence a guard that it can toggle.
#if defined(HAWKESWEEP_KERNEL_VECTORS) == defined(HWY_TARGET_TOGGLE)
#ifdef HAWKESWEEP_KERNEL_VECTORS
#undef HAWKESWEEP_KERNEL_VECTORS
#else
#define HAWKESWEEP_KERNEL_VECTORS
#endif

#include <hwy/highway.h>

#include <numbers>

#include "model/rates-inl.hpp"
#include "simulate/kernels/support.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
namespace vector_rates = rates::HWY_NAMESPACE;

inline constexpr hn::CappedTag<float, block_size> floats;
inline constexpr hn::RebindToSigned<decltype(floats)> ints;
using Floats = hn::Vec<decltype(floats)>;
using Ints = hn::Vec<decltype(ints)>;

inline constexpr int lanes = hn::MaxLanes(floats);
inline constexpr int parts = block_size / lanes;  ///< The vectors that make up a block.

/// The hazard of a blocked slot is below this, and no budget is.
inline constexpr float negligible_hazard = 1e-30F;

HWY_INLINE Floats all(float value) {
    return hn::Set(floats, value);
}

template <class Rate>
HWY_INLINE Floats hazard_of(Rate rate, Floats drive, Floats most_hazard) {
    return hn::Min(rate(floats, drive), most_hazard);
}

/// Lane i of the result is lane i ^ distance.
template <class D, class V>
HWY_INLINE V swap_lanes(D d, V vector, int distance) {
    const hn::RebindToSigned<D> integers;
    const auto partners = hn::Xor(hn::Iota(integers, 0), hn::Set(integers, distance));
    return hn::TableLookupLanes(vector, hn::IndicesFromVec(d, partners));
}

/// Replaces each lane's sum by the sum over all lanes, and takes from each lane's budget the sums
/// of the lanes before it.
template <class D, class V, int count>
HWY_INLINE void subtract_earlier(D d, V (&sum)[count], V (&budget)[count]) {
    const hn::RebindToSigned<D> integers;
    constexpr int width = hn::MaxLanes(D());
#pragma GCC unroll 4
    for (int distance = 1; distance < width; distance *= 2) {
        const auto later =
            hn::RebindMask(d, hn::TestBit(hn::Iota(integers, 0), hn::Set(integers, distance)));
        for (int p = 0; p < count; ++p) {
            const V other = swap_lanes(d, sum[p], distance);
            budget[p] = hn::IfThenElse(later, budget[p] - other, budget[p]);
            sum[p] += other;
        }
    }
    for (int distance = 1; distance < count; distance *= 2) {
        for (int p = 0; p < count; ++p) {
            if ((p & distance) == 0) continue;
            budget[p] -= sum[p - distance];
            sum[p] = sum[p - distance] = sum[p] + sum[p - distance];
        }
    }
}

/// Adds a block's upper half to its lower half, and so on down to one number.
HWY_INLINE float block_sum(const float* block) {
    Floats part[parts];
    for (int p = 0; p < parts; ++p) part[p] = hn::Load(floats, block + p * lanes);
    for (int half = parts / 2; half > 0; half /= 2) {
        for (int p = 0; p < half; ++p) part[p] += part[p + half];
    }
#pragma GCC unroll 4
    for (int half = lanes / 2; half > 0; half /= 2) part[0] += swap_lanes(floats, part[0], half);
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
