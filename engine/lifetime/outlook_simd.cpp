#include "lifetime/outlook.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lifetime/outlook_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {
namespace {

template <class Rate>
HWY_INLINE Floats rough_hazard(Rate rate, Floats x, Floats most_hazard) {
    return hazard_of(rate, x, most_hazard);
}

/// A float's bits are nearly its logarithm.
HWY_INLINE Floats rough_hazard(vector_rates::Exp /*rate*/, Floats x, Floats most_hazard) {
    const Floats bits =
        hn::MulAdd(hn::Clamp(x, all(-100), all(100)), all(0x1p23F), all(127 * 0x1p23F));
    return hn::Min(hn::BitCast(floats, hn::NearestInt(bits)), most_hazard);
}

}  // namespace

void sum_outlook(const Baselines& baselines, const OutlookRows& rows, float* drives,
                 float* hazards) {
    vector_rates::with_rate(baselines.rate(), [&](auto rate) HWY_ATTR {
        const Floats most_hazard = all(baselines.has_counts() ? most_ranked_count : 1);
        for (int column = 0; column < rows.width; column += lanes) {
            Floats drive_sum = hn::Zero(floats);
            Floats hazard_sum = hn::Zero(floats);
            const float* drive = rows.drive + column;
            const float* baseline = rows.baselines + column;
            for (int row = 0; row < rows.rows; ++row) {
                const Floats finite = hn::Max(hn::LoadU(floats, drive), all(least_ranked_drive));
                drive_sum += finite;
                hazard_sum += rough_hazard(rate, finite + hn::LoadU(floats, baseline), most_hazard);
                drive += rows.width;
                baseline += rows.baseline_stride;
            }
            hn::StoreU(drive_sum, floats, drives + column);
            hn::StoreU(hazard_sum, floats, hazards + column);
        }
    });
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(sum_outlook);

void sum_columns(const Baselines& baselines, const OutlookRows& rows, float* drives,
                 float* hazards) {
    HWY_DYNAMIC_DISPATCH(sum_outlook)(baselines, rows, drives, hazards);
}

}  // namespace hawkesweep::kernels
#endif
