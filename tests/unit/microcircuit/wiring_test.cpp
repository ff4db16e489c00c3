#include "microcircuit/wiring.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numbers>

#include "microcircuit/circuit.hpp"

namespace hawkesweep::microcircuit {
namespace {

struct Moments {
    void add(double value) {
        ++count;
        sum += value;
        squares += value * value;
    }
    double mean() const { return sum / count; }
    double sd() const { return std::sqrt(squares / count - mean() * mean()); }
    double error() const { return sd() / std::sqrt(count); }

    double count = 0;
    double sum = 0;
    double squares = 0;
};

TEST(Plan, HasThePublishedSizeAndFitsItsMemory) {
    const Plan plan(Settings{});
    int neurons = 0;
    double synapses = 0;
    for (int population = 0; population < population_count; ++population) {
        neurons += plan.neurons[population];
        synapses += plan.synapses_from(population);
        EXPECT_EQ(plan.restoring_current_pa(population, 1), 0);
    }
    EXPECT_EQ(neurons, 77169);
    EXPECT_NEAR(synapses, 298.9e6, 0.05e6);
    EXPECT_LT(Circuit::bytes_needed(plan, 32), 2e9);
}

TEST(Plan, RestoresTheMeanInputAtAnyScale) {
    const auto mean_input_pa = [](double scale, int target) {
        Settings settings{.scale = scale, .thalamus_rate_hz = 20};
        settings.background_factor[4] = 1.7;
        const Plan plan(settings);
        double weights_per_ms = plan.background_spikes_per_step(target) / step_ms;
        for (int source = 0; source < source_count; ++source) {
            const double rate_hz = source == thalamus_index ? 20 : reference_rate_hz[source];
            weights_per_ms += relative_weight(target, source) * rate_hz / 1000 *
                              plan.synapses[target][source] / plan.neurons[target];
        }
        return weights_per_ms * plan.quantum_pa * quanta_per_weight * tau_synapse_ms +
               plan.restoring_current_pa(target, 1);
    };
    for (int target = 0; target < population_count; ++target) {
        EXPECT_NEAR(mean_input_pa(0.1, target), mean_input_pa(1, target), 0.1);
    }
}

TEST(Plan, ThalamusFiresAtItsRateInsideAndOutsidePulses) {
    const Pulses pulses{.rate_hz = 200, .length_ms = 10, .period_ms = 50, .start_ms = 20};
    const Plan plan(Settings{.discard_ms = 5, .thalamus_rate_hz = 10, .pulses = pulses});
    std::vector<int> inside;
    std::vector<int> outside;
    for (int step = 0; step < 1000; ++step) {
        const bool pulse = (step >= 250 && step < 350) || (step >= 750 && step < 850);
        ASSERT_EQ(plan.thalamus_rate_hz(step), pulse ? 210 : 10) << step;
        plan.add_thalamic_spikes(step, pulse ? inside : outside);
    }
    EXPECT_NEAR(inside.size(), 902 * 210 * 0.02, 4 * std::sqrt(902 * 210 * 0.02));
    EXPECT_NEAR(outside.size(), 902 * 10 * 0.08, 4 * std::sqrt(902 * 10 * 0.08));
    EXPECT_GE(*std::min_element(inside.begin(), inside.end()), plan.cortical_slots());
    EXPECT_LT(*std::max_element(inside.begin(), inside.end()), plan.all_slots());
}

TEST(Wiring, HasThePlannedCountsWeightsAndDelays) {
    const Plan plan(Settings{.scale = 0.05});
    const Wiring wiring(plan, 1);
    PerPopulation<PerSource<Moments>> weights;
    PerSource<Moments> delays;
    std::vector<int> indegree(plan.cortical_slots());
    Moments outdegree;
    for (int slot = 0; slot < plan.all_slots(); ++slot) {
        const int source = plan.population_of(slot);
        if (slot < plan.neurons[0]) outdegree.add(wiring.outdegree(slot));
        for (const Synapse& synapse : wiring.synapses_from(slot)) {
            const int target = plan.population_of(synapse.target_slot);
            ASSERT_LT(synapse.target_slot, plan.first_slot[target] + plan.neurons[target]);
            ASSERT_TRUE(synapse.delay_steps >= 1 && synapse.delay_steps < delay_limit);
            weights[target][source].add(1.0 * synapse.weight_quanta / quanta_per_weight);
            delays[source].add(synapse.delay_steps);
            ++indegree[synapse.target_slot];
        }
    }

    for (int source = 0; source < source_count; ++source) {
        for (int target = 0; target < population_count; ++target) {
            const Moments& weight = weights[target][source];
            EXPECT_EQ(weight.count, plan.synapses[target][source]);
            if (weight.count < 1000) continue;
            const double mean = source % 2 == 1 ? -4 : (source == 2 && target == 0 ? 2 : 1);
            EXPECT_NEAR(weight.mean(), mean, 4 * weight.error());
            EXPECT_NEAR(weight.sd(), 0.1 * std::abs(mean), 4 * weight.error());
        }
        // The mean of a normal law cut off below half a step.
        const double mean = source % 2 == 1 ? 7.5 : 15;
        const double cut = (0.5 - mean) / (mean / 2);
        const double density = std::exp(-cut * cut / 2) / std::sqrt(2 * std::numbers::pi);
        const double kept = std::erfc(cut / std::numbers::sqrt2) / 2;
        EXPECT_NEAR(delays[source].mean(), mean + mean / 2 * density / kept,
                    4 * delays[source].error());
    }

    // Drawing with replacement makes both degrees nearly Poisson.
    Moments received;
    for (int slot = 0; slot < plan.neurons[0]; ++slot) received.add(indegree[slot]);
    for (const Moments& degree : {outdegree, received}) {
        EXPECT_NEAR(degree.sd(), std::sqrt(degree.mean()),
                    4 * degree.error() / std::numbers::sqrt2);
    }
}

}  // namespace
}  // namespace hawkesweep::microcircuit
