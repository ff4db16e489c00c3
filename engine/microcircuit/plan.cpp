#include "microcircuit/plan.hpp"

#include <algorithm>

#include "core/random.hpp"

namespace hawkesweep::microcircuit {

PerPopulation<int> population_sizes(const Settings& settings) {
    PerPopulation<int> sizes{};
    for (int population = 0; population < population_count; ++population) {
        sizes[population] = std::lround(full_scale_neurons[population] * settings.scale);
    }
    return sizes;
}

Plan::Plan(const Settings& chosen)
    : settings(chosen),
      quantum_pa(excitatory_weight_pa / std::sqrt(chosen.scale) / quanta_per_weight) {
    const PerPopulation<int> sizes = population_sizes(settings);
    std::copy(sizes.begin(), sizes.end(), neurons.begin());
    neurons[thalamus_index] = full_scale_neurons[thalamus_index];

    for (int target = 0; target < population_count; ++target) {
        const int tiles = (neurons[target] + tile_size - 1) / tile_size;
        first_slot[target + 1] = first_slot[target] + tiles * tile_size;
        for (int source = 0; source < source_count; ++source) {
            const double pairs = 1.0 * full_scale_neurons[target] * full_scale_neurons[source];
            const double indegree = std::log1p(-connection_probability[target][source]) /
                                    std::log1p(-1 / pairs) / full_scale_neurons[target];
            full_scale_indegree[target][source] = indegree;
            synapses[target][source] = std::llround(indegree * settings.scale * neurons[target]);
        }
    }
}

int Plan::population_of(int slot) const {
    return std::upper_bound(first_slot.begin(), first_slot.end(), slot) - first_slot.begin() - 1;
}

std::int64_t Plan::synapses_from(int source) const {
    std::int64_t total = 0;
    for (const auto& onto_target : synapses) total += onto_target[source];
    return total;
}

double Plan::background_spikes_per_step(int population) const {
    return background_inputs[population] * settings.background_factor[population] * settings.scale *
           background_rate_hz * step_ms / 1000;
}

double Plan::thalamus_rate_hz(std::int64_t step) const {
    double rate_hz = settings.thalamus_rate_hz;
    if (const auto& pulses = settings.pulses) {
        const std::int64_t elapsed = step - to_steps(settings.discard_ms + pulses->start_ms);
        if (elapsed >= 0 && elapsed % to_steps(pulses->period_ms) < to_steps(pulses->length_ms)) {
            rate_hz += pulses->rate_hz;
        }
    }
    return rate_hz;
}

void Plan::add_thalamic_spikes(std::int64_t step, std::vector<int>& slots) const {
    const double spikes_per_neuron = thalamus_rate_hz(step) * step_ms / 1000;
    if (spikes_per_neuron == 0) return;
    // A Poisson process along the row of neurons gives each of them an independent Poisson count.
    RandomStream random(settings.seed, Purpose::circuit_drive, step, 1);
    const auto gap = [&] { return -std::log(random.uniform()) / spikes_per_neuron; };
    double position = gap();
    while (position < neurons[thalamus_index]) {
        slots.push_back(first_slot[thalamus_index] + static_cast<int>(position));
        position += gap();
    }
}

double Plan::restoring_current_pa(int population, std::int64_t step) const {
    double weights_per_s =
        background_inputs[population] * settings.background_factor[population] * background_rate_hz;
    for (int source = 0; source < source_count; ++source) {
        const double rate_hz = source == thalamus_index
                                   ? thalamus_rate_hz(step - to_steps(mean_delay_ms(source)))
                                   : reference_rate_hz[source];
        weights_per_s +=
            relative_weight(population, source) * full_scale_indegree[population][source] * rate_hz;
    }
    return tau_synapse_ms / 1000 * (1 - std::sqrt(settings.scale)) * excitatory_weight_pa *
           weights_per_s;
}

}  // namespace hawkesweep::microcircuit
