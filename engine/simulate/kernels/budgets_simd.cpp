#include "core/philox.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulate/kernels/budgets_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {
namespace {

/// Made at once: two vectors for each word, which is as many as stay in registers.
constexpr int philox_blocks = lanes;

#if HWY_TARGET == HWY_SCALAR
void philox(const StreamKey& key, std::uint64_t block, std::uint32_t* words) {
    for (int i = 0; i < philox_blocks; ++i, ++block) {
        const auto low = static_cast<std::uint32_t>(block);
        const auto high = static_cast<std::uint32_t>(block >> 32);
        const auto made =
            philox_block<std::uint32_t>({low, high, key[2], key[3]}, {key[0], key[1]});
        std::copy(made.begin(), made.end(), words + 4 * i);
    }
}
#else
/// Philox 4x32-10 with each word in the lower half of a 64-bit lane, where its product fits.
HWY_INLINE void philox(const StreamKey& key, std::uint64_t block, std::uint32_t* words) {
    using Philox = PhiloxConstants<std::uint32_t>;
    constexpr hn::RebindToUnsigned<decltype(floats)> narrow;
    constexpr hn::RepartitionToWide<decltype(narrow)> wide;
    constexpr int groups = 2 * philox_blocks / lanes;
    hn::Vec<decltype(wide)> x[groups][4];
    const auto counting = hn::Iota(wide, 0);
    for (int g = 0; g < groups; ++g) {
        x[g][0] = counting + hn::Set(wide, block + g * lanes / 2);
        x[g][1] = hn::ShiftRight<32>(x[g][0]);
        x[g][2] = hn::Set(wide, key[2]);
        x[g][3] = hn::Set(wide, key[3]);
    }
    auto key0 = hn::Set(wide, key[0]);
    auto key1 = hn::Set(wide, key[1]);
#pragma GCC unroll 10
    for (int round = 0; round < 10; ++round) {
#pragma GCC unroll 2
        for (auto& [x0, x1, x2, x3] : x) {
            const auto p0 =
                hn::MulEven(hn::BitCast(narrow, x0), hn::Set(narrow, Philox::multipliers[0]));
            const auto p1 =
                hn::MulEven(hn::BitCast(narrow, x2), hn::Set(narrow, Philox::multipliers[1]));
            x0 = hn::ShiftRight<32>(p1) ^ x1 ^ key0;
            x1 = p1;
            x2 = hn::ShiftRight<32>(p0) ^ x3 ^ key1;
            x3 = p0;
        }
        key0 += hn::Set(wide, Philox::key_steps[0]);
        key1 += hn::Set(wide, Philox::key_steps[1]);
    }
    HWY_ALIGN std::uint64_t pairs[2 * philox_blocks];
    const auto low = hn::Set(wide, 0xffffffff);
    for (int g = 0; g < groups; ++g) {
        hn::StoreInterleaved2((x[g][0] & low) | hn::ShiftLeft<32>(x[g][1]),
                              (x[g][2] & low) | hn::ShiftLeft<32>(x[g][3]), wide,
                              pairs + g * lanes);
    }
    hwy::CopyBytes<sizeof pairs>(pairs, words);
}
#endif

/// −log(1 − u) for u = (word + ½)/2^32, with full relative precision at both ends.
HWY_INLINE Floats exponential_of(Ints word) {
    const Ints upper_half = hn::ShiftRight<31>(word);
    const Floats to_nearer_end =
        hn::MulAdd(hn::ConvertTo(floats, word ^ upper_half), all(0x1p-32F), all(0x1p-33F));
    const Ints bits = hn::IfThenElse(hn::MaskFromVec(upper_half), hn::BitCast(ints, to_nearer_end),
                                     hn::BitCast(ints, all(1) - to_nearer_end));
    // 1 − u = 2^power·(1 + f), with 1 + f between √½ and √2.
    const Ints power = hn::ShiftRight<23>(bits - hn::BitCast(ints, all(0.70710678F)));
    const Floats f =
        hn::IfThenElse(hn::RebindMask(floats, power == hn::Zero(ints)), hn::Neg(to_nearer_end),
                       hn::BitCast(floats, bits - hn::ShiftLeft<23>(power)) - all(1));
    // log(1 + f) = 2·artanh(s).
    const Floats s = f / (f + all(2));
    Floats series = all(-2.0F / 9);
    for (const float term : {-2.0F / 7, -2.0F / 5, -2.0F / 3, -2.0F}) {
        series = hn::MulAdd(series, s * s, all(term));
    }
    return hn::MulAdd(hn::ConvertTo(floats, power), all(-std::numbers::ln2_v<float>), series * s);
}

}  // namespace

void exponential_batch(const StreamKey& key, std::uint64_t first, float* numbers) {
    HWY_ALIGN std::uint32_t words[Budgets::batch];
    for (int i = 0; i < Budgets::batch; i += 4 * philox_blocks) {
        philox(key, (first + i) / 4, words + i);
    }
    for (int i = 0; i < Budgets::batch; i += lanes) {
        const auto word = hn::Load(hn::RebindToUnsigned<decltype(floats)>(), words + i);
        hn::StoreU(exponential_of(hn::BitCast(ints, word)), floats, numbers + i);
    }
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(exponential_batch);

void Budgets::make_batch(const StreamKey& key, std::uint64_t first, float* numbers) {
    HWY_DYNAMIC_DISPATCH(exponential_batch)(key, first, numbers);
}

}  // namespace hawkesweep::kernels
#endif
