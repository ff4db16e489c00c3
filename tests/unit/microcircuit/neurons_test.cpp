#include "microcircuit/neurons.hpp"

#include <gtest/gtest.h>

namespace hawkesweep::microcircuit {
namespace {

/// A tile at rest, with no synapses.
struct LoneTile {
    explicit LoneTile(double background_spikes_per_step)
        : tile(initial_tiles(plan)[0]), dynamics(plan.quantum_pa, background_spikes_per_step) {
        tile.potential_mv.fill(0);
    }

    void step() { advance_tile(tile, dynamics, input.data(), 0, spikes); }

    Plan plan{Settings{.scale = 0.02}};
    Tile tile;
    Dynamics dynamics;
    std::array<std::int32_t, tile_size> input{};
    std::vector<int> spikes;
};

TEST(Neuron, RespondsToOneSpikeAsTheClosedFormSays) {
    LoneTile lone(0);
    lone.dynamics = Dynamics(Plan(Settings{}).quantum_pa, 0);
    lone.input[7] = quanta_per_weight;
    double peak_mv = 0;
    for (int step = 0; step <= 500; ++step) {
        lone.step();
        const double t_ms = 0.1 * step;
        const double expected_mv =
            87.81 / 250 * (10 * 0.5 / (10 - 0.5)) * (std::exp(-t_ms / 10) - std::exp(-t_ms / 0.5));
        ASSERT_NEAR(lone.tile.potential_mv[7], expected_mv, 2e-5 * expected_mv) << t_ms << " ms";
        ASSERT_EQ(lone.tile.potential_mv[8], 0);
        peak_mv = std::max<double>(peak_mv, lone.tile.potential_mv[7]);
    }
    EXPECT_NEAR(peak_mv, 0.15, 1e-4);  // the postsynaptic potential that defines the weight
}

TEST(Neuron, FiresWhenAConstantCurrentHasChargedIt) {
    LoneTile lone(0);
    lone.dynamics.set_constant_current(500);  // towards 20 mV
    int steps = 0;
    for (; lone.spikes.empty() && steps < 1000; ++steps) lone.step();
    EXPECT_EQ(steps, std::ceil(10 * std::log(20.0 / (20 - 15)) / 0.1));
    EXPECT_EQ(lone.spikes.size(), tile_size);
}

TEST(Neuron, BackgroundIsPoissonAndIndependent) {
    for (const double mean : {0.02, 2.32, 40.0}) {
        LoneTile lone(mean);
        lone.dynamics.current_decay = 0;  // so that the current is the step's input
        constexpr int steps = 1000;
        const double n = steps * tile_size;
        double sum = 0;
        double squares = 0;
        double across_time = 0;
        double across_neurons = 0;
        std::array<double, tile_size> excess{};
        for (int step = 0; step < steps; ++step) {
            lone.step();
            for (int neuron = 0; neuron < tile_size; ++neuron) {
                const double now = lone.tile.current_quanta[neuron] / quanta_per_weight - mean;
                sum += now;
                squares += now * now;
                across_time += now * excess[neuron];
                across_neurons += now * excess[(neuron + tile_size - 1) % tile_size];
                excess[neuron] = now;
            }
        }
        EXPECT_NEAR(sum / n, 0, 4 * std::sqrt(mean / n));
        EXPECT_NEAR(squares / n, mean, 4 * std::sqrt((mean + 2 * mean * mean) / n));
        EXPECT_NEAR(across_time / n, 0, 4 * mean / std::sqrt(n));
        EXPECT_NEAR(across_neurons / n, 0, 4 * mean / std::sqrt(n));
    }
}

}  // namespace
}  // namespace hawkesweep::microcircuit
