// Highway includes this once for each instruction set, hence a guard that it can toggle.
#if defined(HAWKESWEEP_FIT_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef HAWKESWEEP_FIT_LANES
#undef HAWKESWEEP_FIT_LANES
#else
#define HAWKESWEEP_FIT_LANES
#endif

#include <hwy/highway.h>

#include "fit/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::fit_kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, lanes>;
using Vector = hn::Vec<Tag>;
inline constexpr Tag tag;
inline constexpr int width = hn::MaxLanes(tag);

/// Whether the vector that starts at `lane` holds a wanted one.
HWY_INLINE bool is_wanted(LaneSet wanted, int lane) {
    return (wanted.to_ulong() >> lane) % (1UL << width) != 0;
}

}  // namespace hawkesweep::fit_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
