#pragma once

#include <array>
#include <cstdint>
#include <limits>

// The Philox generators of four words and ten rounds (Salmon, Moraes, Dror and Shaw 2011).
namespace hawkesweep {

template <class Word>
struct PhiloxConstants;

template <>
struct PhiloxConstants<std::uint32_t> {
    using Product = std::uint64_t;
    static constexpr std::array<std::uint32_t, 2> multipliers{0xD2511F53, 0xCD9E8D57};
    static constexpr std::array<std::uint32_t, 2> key_steps{0x9E3779B9, 0xBB67AE85};
};

template <>
struct PhiloxConstants<std::uint64_t> {
    using Product = __uint128_t;
    static constexpr std::array<std::uint64_t, 2> multipliers{0xD2E7470EE14C6C93,
                                                              0xCA5A826395121157};
    static constexpr std::array<std::uint64_t, 2> key_steps{0x9E3779B97F4A7C15, 0xBB67AE8584CAA73B};
};

/// The block of random words at `counter`.
template <class Word>
constexpr std::array<Word, 4> philox_block(std::array<Word, 4> counter, std::array<Word, 2> key) {
    using Constants = PhiloxConstants<Word>;
    using Product = typename Constants::Product;
    constexpr int rounds = 10;
    constexpr int bits = std::numeric_limits<Word>::digits;
#pragma GCC unroll 10
    for (int round = 0; round < rounds; ++round) {
        const Product first = Product{Constants::multipliers[0]} * counter[0];
        const Product second = Product{Constants::multipliers[1]} * counter[2];
        counter = {
            static_cast<Word>(second >> bits) ^ counter[1] ^ key[0], static_cast<Word>(second),
            static_cast<Word>(first >> bits) ^ counter[3] ^ key[1], static_cast<Word>(first)};
        key = {key[0] + Constants::key_steps[0], key[1] + Constants::key_steps[1]};
    }
    return counter;
}

}  // namespace hawkesweep
