#include "microcircuit/neurons.hpp"

#include "core/random.hpp"

namespace hawkesweep::microcircuit {

Dynamics::Dynamics(double quantum_pa, double background_spikes_per_step) {
    const double membrane = std::exp(-step_ms / tau_membrane_ms);
    const double synapse = std::exp(-step_ms / tau_synapse_ms);
    potential_decay = static_cast<float>(membrane);
    current_decay = static_cast<float>(synapse);
    mv_per_quantum = static_cast<float>(quantum_pa / capacitance_pf * (membrane - synapse) /
                                        (1 / tau_synapse_ms - 1 / tau_membrane_ms));

    constexpr long outcomes = 1 << 16;
    const double mean = background_spikes_per_step;
    double log_probability = -mean;
    double chance_of_more = 1;
    for (int count = 0;; ++count) {
        chance_of_more -= std::exp(log_probability);
        const long favourable = std::lround(chance_of_more * outcomes);
        if (favourable == 0) break;
        if (favourable == outcomes) {
            ++sure_spikes;
        } else {
            spike_thresholds.push_back(static_cast<std::int16_t>(favourable - outcomes / 2));
        }
        log_probability += std::log(mean / (count + 1));
    }
}

void Dynamics::set_constant_current(double current_pa) {
    drift_mv = static_cast<float>(current_pa * tau_membrane_ms / capacitance_pf *
                                  -std::expm1(-step_ms / tau_membrane_ms));
}

std::vector<Tile> initial_tiles(const Plan& plan) {
    std::vector<Tile> tiles(plan.cortical_slots() / tile_size);
    for (int index = 0; index < std::ssize(tiles); ++index) {
        const int population = plan.population_of(index * tile_size);
        const int end_slot = plan.first_slot[population] + plan.neurons[population];
        RandomStream potentials(plan.settings.seed, Purpose::circuit_potentials, index);
        for (int neuron = 0; neuron < tile_size; ++neuron) {
            const double drawn_mv =
                initial_potential_mv + initial_potential_sd_mv * potentials.normal();
            tiles[index].potential_mv[neuron] =
                index * tile_size + neuron < end_slot ? static_cast<float>(drawn_mv) : clamped;
        }
        RandomStream drive(plan.settings.seed, Purpose::circuit_drive, index, 0);
        for (auto& words : tiles[index].generators) {
            for (auto& word : words) word = static_cast<std::uint32_t>(drive.bits());
        }
    }
    return tiles;
}

}  // namespace hawkesweep::microcircuit
