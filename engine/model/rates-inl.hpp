// φ for vectors of floats, the twin of nonlinearity.cpp. A loop is a template on the evaluator that
// with_rate() hands it. All instruction sets with a fused multiply-add give the same bits.
//
// Highway includes this once for each instruction set, hence a guard that it can toggle.
#if defined(HAWKESWEEP_RATES) == defined(HWY_TARGET_TOGGLE)
#ifdef HAWKESWEEP_RATES
#undef HAWKESWEEP_RATES
#else
#define HAWKESWEEP_RATES
#endif

#include <hwy/highway.h>

#include <numbers>

#include "model/rate_constants.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::rates::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Powers of 2 stop here, so that a factor or a sum of them stays finite.
inline constexpr float largest_exponent = 80;

/// 2^x to 2 parts in 10^7, for x below 127. It gives 2^−125 for anything smaller, −∞ included.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V two_to_the(D d, V x) {
    constexpr double ln2 = std::numbers::ln2;
    const hn::RebindToSigned<D> ints;
    const V rounder = hn::Set(d, 0x1.8p23F);  // a sum with this has its whole part in the low bits
    x = hn::Max(x, hn::Set(d, -125));
    const V rounded = x + rounder;
    const V fraction = x - (rounded - rounder);
    double term = ln2 * ln2 * ln2 * ln2 * ln2 * ln2 / 720;
    V series = hn::Set(d, static_cast<float>(term));
#pragma GCC unroll 6
    for (int power = 6; power > 0; --power) {
        term *= power / ln2;
        series = hn::MulAdd(series, fraction, hn::Set(d, static_cast<float>(term)));
    }
    const auto exponent = hn::ShiftLeft<23>(hn::BitCast(ints, rounded));
    return hn::BitCast(d, hn::BitCast(ints, series) + exponent);
}

/// log2(1 + f) = 2·log2(e)·artanh(f/(2 + f)), for f from −½ to 1, in full relative precision.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V log2_of_one_plus(D d, V f) {
    const V s = f / (f + hn::Set(d, 2));
    V series = hn::Set(d, 2 * std::numbers::log2e_v<float> / 13);
#pragma GCC unroll 6
    for (int power = 11; power > 0; power -= 2) {
        series = hn::MulAdd(series, s * s, hn::Set(d, 2 * std::numbers::log2e_v<float> / power));
    }
    return series * s;
}

/// For a positive, normal x.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V log2_of(D d, V x) {
    const hn::RebindToSigned<D> ints;
    const auto bits = hn::BitCast(ints, x);
    const auto whole = hn::ShiftRight<23>(bits - hn::BitCast(ints, hn::Set(d, 0.70710678F)));
    const V near_one = hn::BitCast(d, bits - hn::ShiftLeft<23>(whole));
    return hn::ConvertTo(d, whole) + log2_of_one_plus(d, near_one - hn::Set(d, 1));
}

struct Exp {
    template <class D, class V = hn::Vec<D>>
    HWY_INLINE V operator()(D d, V x) const {
        return two_to_the(d, hn::Min(x, hn::Set(d, largest_exponent)));
    }
};

struct ExpLinear {
    float knee;

    template <class D, class V = hn::Vec<D>>
    HWY_INLINE V operator()(D d, V x) const {
        const V curved = two_to_the(d, hn::Min(x, hn::Set(d, knee)));
        const V past_knee = hn::Max(x - hn::Set(d, knee), hn::Zero(d));
        return hn::MulAdd(curved * hn::Set(d, std::numbers::ln2_v<float>), past_knee, curved);
    }
};

struct Softplus {
    template <class D, class V = hn::Vec<D>>
    static HWY_INLINE V value(D d, V x) {
        return hn::Max(x, hn::Zero(d)) + log2_of_one_plus(d, two_to_the(d, hn::Neg(hn::Abs(x))));
    }

    /// Far below 0 the value is log2(e)·2^x, and underflows before a small power of it would.
    template <class D, class V = hn::Vec<D>>
    static HWY_INLINE V log2_value(D d, V x) {
        const V tail = hn::Min(x, hn::Set(d, -30));
        return log2_of(d, value(d, hn::Max(x, hn::Set(d, -30)))) + (tail + hn::Set(d, 30));
    }
};

struct Rectified {
    template <class D, class V = hn::Vec<D>>
    static HWY_INLINE V value(D d, V x) {
        return hn::Max(x, hn::Zero(d));
    }

    template <class D, class V = hn::Vec<D>>
    static HWY_INLINE V log2_value(D d, V x) {
        return hn::IfThenElse(x > hn::Set(d, 0x1p-120F), log2_of(d, x), hn::Set(d, -1e30F));
    }
};

/// factor·Base(x)^power, where a `whole_power` of 0 stands for any other than 1 and 2.
template <class Base, int whole_power>
struct Raised {
    float factor;
    float power;

    template <class D, class V = hn::Vec<D>>
    HWY_INLINE V operator()(D d, V x) const {
        if constexpr (whole_power == 0) {
            return hn::Set(d, factor) * Exp()(d, hn::Set(d, power) * Base::log2_value(d, x));
        }
        const V base = Base::value(d, x);
        const V scaled = hn::Set(d, factor) * base;
        return whole_power == 1 ? scaled : scaled * base;
    }
};

template <class Base, class Loop>
HWY_INLINE auto with_power(const RateConstants& constants, const Loop& loop) {
    if (constants.power == 1) return loop(Raised<Base, 1>{constants.factor, 1});
    if (constants.power == 2) return loop(Raised<Base, 2>{constants.factor, 2});
    return loop(Raised<Base, 0>{constants.factor, constants.power});
}

/// Returns loop(rate), where rate(d, x) is φ·T. A lambda needs HWY_ATTR.
template <class Loop>
HWY_INLINE auto with_rate(const RateConstants& constants, const Loop& loop) {
    switch (constants.kind) {
        case Nonlinearity::Kind::softplus:
            return with_power<Softplus>(constants, loop);
        case Nonlinearity::Kind::rectified:
            return with_power<Rectified>(constants, loop);
        case Nonlinearity::Kind::exp_linear:
            return loop(ExpLinear{constants.knee});
        case Nonlinearity::Kind::exp:
            break;
    }
    return loop(Exp{});
}

}  // namespace hawkesweep::rates::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
