#include "microcircuit/circuit.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <bit>

namespace hawkesweep::microcircuit {
namespace {

/// The next number of one of a tile's generators.
std::uint32_t xoshiro128(Tile& tile, int generator) {
    auto& [s0, s1, s2, s3] = tile.generators;
    const int g = generator;
    const std::uint32_t result = std::rotl(s0[g] + s3[g], 7) + s0[g];
    const std::uint32_t shifted = s1[g] << 9;
    s2[g] ^= s0[g];
    s3[g] ^= s1[g];
    s1[g] ^= s2[g];
    s0[g] ^= s3[g];
    s2[g] ^= shifted;
    s3[g] = std::rotl(s3[g], 11);
    return result;
}

/// The textbook simulator: a neuron at a time, a refractory counter, and a ring of delays.
std::vector<Spike> simulate_plainly(const Plan& plan, int steps) {
    const Wiring wiring(plan, 1);
    std::vector<Tile> tiles = initial_tiles(plan);
    std::vector<int> refractory_left(plan.cortical_slots());
    std::vector ring(delay_limit, std::vector<int>(plan.cortical_slots()));
    std::vector<Spike> spikes;
    std::vector<int> senders;
    plan.add_thalamic_spikes(0, senders);
    for (int step = 1; step <= steps; ++step) {
        for (const int sender : senders) {
            for (const Synapse& synapse : wiring.synapses_from(sender)) {
                ring[(step - 1 + synapse.delay_steps) % delay_limit][synapse.target_slot] +=
                    synapse.weight_quanta;
            }
        }
        senders.clear();
        for (int first = 0; first < plan.cortical_slots(); first += tile_size) {
            const int population = plan.population_of(first);
            Dynamics dynamics(plan.quantum_pa, plan.background_spikes_per_step(population));
            dynamics.set_constant_current(plan.restoring_current_pa(population, step));
            Tile& tile = tiles[first / tile_size];
            std::uint32_t bits = 0;
            for (int i = 0; i < tile_size; ++i) {
                bits = i % 2 == 0 ? xoshiro128(tile, i / 2 % generators_per_tile) : bits >> 16;
                if (first + i >= plan.first_slot[population] + plan.neurons[population]) continue;
                int background = dynamics.sure_spikes;
                for (const auto limit : dynamics.spike_thresholds) {
                    background += static_cast<std::int16_t>(bits) < limit;
                }
                float& potential = tile.potential_mv[i];
                float& current = tile.current_quanta[i];
                if (refractory_left[first + i] > 0) {
                    --refractory_left[first + i];
                } else {
                    potential = potential * dynamics.potential_decay +
                                (current * dynamics.mv_per_quantum + dynamics.drift_mv);
                }
                const int input = std::exchange(ring[step % delay_limit][first + i], 0) +
                                  background * quanta_per_weight;
                current = current * dynamics.current_decay + static_cast<float>(input);
                if (potential < 15) continue;
                potential = 0;
                refractory_left[first + i] = 20;
                senders.push_back(first + i);
                spikes.push_back({step, first + i});
            }
        }
        plan.add_thalamic_spikes(step, senders);
    }
    return spikes;
}

TEST(Circuit, GivesThePlainSimulatorsSpikesOnAnyThreadsAndInstructionSet) {
    Settings settings{.seed = 5, .discard_ms = 0, .scale = 0.02, .thalamus_rate_hz = 10};
    settings.pulses = {.rate_hz = 200, .length_ms = 5, .period_ms = 30, .start_ms = 10};
    settings.background_factor[4] = 3;
    const Plan plan(settings);
    const std::vector<Spike> expected = simulate_plainly(plan, 500);
    ASSERT_GT(expected.size(), 1000);

    const auto simulate = [&](int threads) {
        Circuit circuit(plan, threads);
        std::vector<Spike> spikes = circuit.advance(123);
        for (const Spike& spike : circuit.advance(377)) spikes.push_back(spike);
        return spikes;
    };
    for (const int threads : {2, 3, 64}) EXPECT_TRUE(simulate(threads) == expected) << threads;
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        EXPECT_TRUE(simulate(1) == expected) << hwy::TargetName(target);
    }
    hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace hawkesweep::microcircuit
