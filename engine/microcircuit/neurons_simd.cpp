#include "microcircuit/neurons.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "microcircuit/neurons_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::microcircuit::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// 16 bits for each neuron, by xoshiro128++ (Blackman and Vigna).
HWY_INLINE void draw_bits(Tile& tile, std::uint32_t* HWY_RESTRICT words) {
    const hn::CappedTag<std::uint32_t, generators_per_tile> d;
    auto& state = tile.generators;
    for (std::size_t lane = 0; lane < generators_per_tile; lane += hn::Lanes(d)) {
        auto s0 = hn::Load(d, &state[0][lane]);
        auto s1 = hn::Load(d, &state[1][lane]);
        auto s2 = hn::Load(d, &state[2][lane]);
        auto s3 = hn::Load(d, &state[3][lane]);
        for (int word = 0; word < tile_size / 2; word += generators_per_tile) {
            hn::Store(hn::Add(hn::RotateRight<25>(hn::Add(s0, s3)), s0), d, words + word + lane);
            const auto shifted = hn::ShiftLeft<9>(s1);
            s2 = hn::Xor(s2, s0);
            s3 = hn::Xor(s3, s1);
            s1 = hn::Xor(s1, s2);
            s0 = hn::Xor(s0, s3);
            s2 = hn::Xor(s2, shifted);
            s3 = hn::RotateRight<21>(s3);
        }
        hn::Store(s0, d, &state[0][lane]);
        hn::Store(s1, d, &state[1][lane]);
        hn::Store(s2, d, &state[2][lane]);
        hn::Store(s3, d, &state[3][lane]);
    }
}

HWY_INLINE void draw_background(Tile& tile, const Dynamics& dynamics,
                                std::int16_t* HWY_RESTRICT counts) {
    HWY_ALIGN std::uint32_t words[tile_size / 2];
    draw_bits(tile, words);
    hwy::CopyBytes<sizeof words>(words, counts);

    const hn::CappedTag<std::int16_t, 32> d;
    const std::size_t lanes = hn::Lanes(d);
    for (std::int16_t* at = counts; at < counts + tile_size; at += 4 * lanes) {
        const auto bits0 = hn::Load(d, at);
        const auto bits1 = hn::Load(d, at + lanes);
        const auto bits2 = hn::Load(d, at + 2 * lanes);
        const auto bits3 = hn::Load(d, at + 3 * lanes);
        auto count0 = hn::Set(d, dynamics.sure_spikes);
        auto count1 = count0;
        auto count2 = count0;
        auto count3 = count0;
        for (const std::int16_t threshold : dynamics.spike_thresholds) {
            const auto limit = hn::Set(d, threshold);
            count0 = hn::Sub(count0, hn::VecFromMask(d, hn::Lt(bits0, limit)));
            count1 = hn::Sub(count1, hn::VecFromMask(d, hn::Lt(bits1, limit)));
            count2 = hn::Sub(count2, hn::VecFromMask(d, hn::Lt(bits2, limit)));
            count3 = hn::Sub(count3, hn::VecFromMask(d, hn::Lt(bits3, limit)));
        }
        hn::Store(count0, d, at);
        hn::Store(count1, d, at + lanes);
        hn::Store(count2, d, at + 2 * lanes);
        hn::Store(count3, d, at + 3 * lanes);
    }
}

void advance(Tile& tile, const Dynamics& dynamics, std::int32_t* HWY_RESTRICT input_quanta,
             int first_slot, std::vector<int>& spikes) {
    // Delivery has pushed the tile out of the cache; it comes back while the background is drawn.
    for (int i = 0; i < tile_size; i += 16) {
        __builtin_prefetch(&tile.potential_mv[i]);
        __builtin_prefetch(&tile.current_quanta[i]);
    }
    HWY_ALIGN std::int16_t background[tile_size];
    draw_background(tile, dynamics, background);

    const hn::CappedTag<float, 16> d;
    const hn::Rebind<std::int32_t, decltype(d)> whole;
    const hn::Rebind<std::int16_t, decltype(d)> narrow;
    const auto potential_decay = hn::Set(d, dynamics.potential_decay);
    const auto current_decay = hn::Set(d, dynamics.current_decay);
    const auto mv_per_quantum = hn::Set(d, dynamics.mv_per_quantum);
    const auto drift = hn::Set(d, dynamics.drift_mv);
    auto highest = hn::Zero(d);
    static_assert(quanta_per_weight == 1 << 10);

    // No fused multiply-add: every instruction set must round alike.
    for (std::size_t i = 0; i < tile_size; i += hn::Lanes(d)) {
        const auto current = hn::Load(d, &tile.current_quanta[i]);
        const auto potential = hn::Add(hn::Mul(hn::Load(d, &tile.potential_mv[i]), potential_decay),
                                       hn::Add(hn::Mul(current, mv_per_quantum), drift));
        const auto input =
            hn::Add(hn::LoadU(whole, input_quanta + i),
                    hn::ShiftLeft<10>(hn::PromoteTo(whole, hn::Load(narrow, background + i))));
        hn::Store(potential, d, &tile.potential_mv[i]);
        hn::Store(hn::Add(hn::Mul(current, current_decay), hn::ConvertTo(d, input)), d,
                  &tile.current_quanta[i]);
        hn::StoreU(hn::Zero(whole), whole, input_quanta + i);
        highest = hn::Max(highest, potential);
    }

    const auto threshold = hn::Set(d, static_cast<float>(threshold_mv));
    if (hn::AllFalse(d, hn::Ge(highest, threshold))) return;
    for (std::size_t i = 0; i < tile_size; i += hn::Lanes(d)) {
        for (;;) {
            const auto lane =
                hn::FindFirstTrue(d, hn::Ge(hn::Load(d, &tile.potential_mv[i]), threshold));
            if (lane < 0) break;
            tile.potential_mv[i + lane] = clamped;
            spikes.push_back(first_slot + static_cast<int>(i + lane));
        }
    }
}

}  // namespace hawkesweep::microcircuit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::microcircuit {

HWY_EXPORT(advance);

void advance_tile(Tile& tile, const Dynamics& dynamics, std::int32_t* input_quanta, int first_slot,
                  std::vector<int>& spikes) {
    HWY_DYNAMIC_DISPATCH(advance)(tile, dynamics, input_quanta, first_slot, spikes);
}

}  // namespace hawkesweep::microcircuit
#endif
