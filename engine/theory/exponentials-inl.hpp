// Exponentials of several vectors at once. One alone is a long chain of dependent steps, of which a
// processor overlaps too few to keep busy, so each step is taken for the whole group in turn.
//
// Highway includes this once for each instruction set, hence a guard that it can toggle.
#if defined(HAWKESWEEP_EXPONENTIALS) == defined(HWY_TARGET_TOGGLE)
#ifdef HAWKESWEEP_EXPONENTIALS
#undef HAWKESWEEP_EXPONENTIALS
#else
#define HAWKESWEEP_EXPONENTIALS
#endif

#include <hwy/highway.h>

#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::theory::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// As many chains as fit in 16 registers.
inline constexpr int group = 4;

/// Calls step(0), ..., step(count − 1), unrolled, so that arrays of vectors stay in registers.
template <int count, class Step>
HWY_INLINE void for_each(const Step& step) {
#pragma GCC unroll 16
    for (int k = 0; k < count; ++k) step(k);
}

template <class D, class V = hn::Vec<D>>
HWY_INLINE V clipped(D d, V x, hn::TFromD<D> low, hn::TFromD<D> high) {
    return hn::Min(hn::Max(x, hn::Set(d, low)), hn::Set(d, high));
}

/// x·2^n, where `rounded` holds the whole number n in its low bits.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V times_power_of_two(D d, V x, V rounded) {
    constexpr int mantissa_bits = sizeof(hn::TFromD<D>) == 4 ? 23 : 52;
    const hn::RebindToUnsigned<D> bits;
    return hn::BitCast(
        d, hn::BitCast(bits, x) + hn::ShiftLeft<mantissa_bits>(hn::BitCast(bits, rounded)));
}

/// x ← e^x in double precision, for |x| up to 700.
template <int count, class D, class V = hn::Vec<D>>
HWY_INLINE void exp_each(D d, V* x) {
    constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
    constexpr int degree = 12;
    const V rounder = hn::Set(d, 0x1.8p52);
    V rounded[count], series[count];
    double term = 1. / 479001600;  // 1/degree!
    for_each<count>([&](int k) HWY_ATTR {
        rounded[k] = hn::MulAdd(x[k], hn::Set(d, std::numbers::log2e), rounder);
        series[k] = hn::Set(d, term);
    });
    for_each<count>([&](int k) HWY_ATTR {
        const V whole = rounded[k] - rounder;
        x[k] = hn::NegMulAdd(whole, hn::Set(d, ln2_high), x[k]);
        x[k] = hn::NegMulAdd(whole, hn::Set(d, ln2_low), x[k]);
    });
#pragma GCC unroll 12
    for (int power = degree; power > 0; --power) {
        term = power > 2 ? term * power : 1;
        for_each<count>(
            [&](int k) HWY_ATTR { series[k] = hn::MulAdd(series[k], x[k], hn::Set(d, term)); });
    }
    for_each<count>([&](int k) HWY_ATTR { x[k] = times_power_of_two(d, series[k], rounded[k]); });
}

/// x ← 2^x in single precision, to 4e-6, for |x| up to 100.
template <int count, class D, class V = hn::Vec<D>>
HWY_INLINE void quick_exp2_each(D d, V* x) {
    const V rounder = hn::Set(d, 0x1.8p23F);
    V rounded[count], series[count];
    for_each<count>([&](int k) HWY_ATTR {
        rounded[k] = x[k] + rounder;
        series[k] = hn::Set(d, 9.58285e-3F);
    });
    for_each<count>([&](int k) HWY_ATTR { x[k] = x[k] - (rounded[k] - rounder); });
    constexpr float terms[] = {5.590643e-2F, 0.24024099F, 0.69312419F, 1.F};
#pragma GCC unroll 4
    for (const float term : terms) {
        for_each<count>(
            [&](int k) HWY_ATTR { series[k] = hn::MulAdd(series[k], x[k], hn::Set(d, term)); });
    }
    for_each<count>([&](int k) HWY_ATTR { x[k] = times_power_of_two(d, series[k], rounded[k]); });
}

/// The same for any x, which is clipped so that nothing becomes subnormal.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V quick_exp2(D d, V x) {
    x = clipped(d, x, -100, 100);
    quick_exp2_each<1>(d, &x);
    return x;
}

/// S(L)/(e^h − 1), the wait past the last lag, from log2 S(L) and log2 h.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V sketch_tail(D d, V log2_survival, V log2_hazard) {
    const V one = hn::Set(d, 1.F);
    const V h = quick_exp2(d, hn::Min(log2_hazard, hn::Set(d, 5.F)));
    const V series = hn::MulAdd(h, hn::MulAdd(h, hn::Set(d, 1.F / 12), hn::Set(d, -0.5F)), one);
    const V growth = quick_exp2(d, h * hn::Set(d, std::numbers::log2e_v<float>));
    const V ratio = hn::IfThenElse(h < hn::Set(d, 0.25F), series, h / (growth - one));
    return quick_exp2(d, hn::Max(log2_survival - log2_hazard, hn::Set(d, -60.F))) * ratio;
}

}  // namespace hawkesweep::theory::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
