#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "microcircuit/microcircuit.hpp"

namespace hawkesweep::microcircuit {

/// Neurons are updated a tile at a time. Each population is padded to whole tiles, and a neuron's
/// "slot" is its index with the padding counted.
inline constexpr int tile_size = 256;

/// Weights are whole numbers of quanta, so that their sum does not depend on its order.
inline constexpr int quanta_per_weight = 1024;

inline std::int64_t to_steps(double time_ms) {
    return std::llround(time_ms * steps_per_ms);
}

/// The circuit's size and drive at the scale asked for. Step n ends at time n·dt.
struct Plan {
    explicit Plan(const Settings& chosen);

    /// Slots of the eight populations; the thalamus follows them.
    int cortical_slots() const { return first_slot[thalamus_index]; }
    int all_slots() const { return cortical_slots() + neurons[thalamus_index]; }
    int population_of(int slot) const;

    std::int64_t synapses_from(int source) const;

    double background_spikes_per_step(int population) const;
    double thalamus_rate_hz(std::int64_t step) const;

    /// Appends the slots of the thalamic neurons that fire in `step`.
    void add_thalamic_spikes(std::int64_t step, std::vector<int>& slots) const;

    /// With k times the inputs, each 1/√k times as strong, the input keeps its variance, and this
    /// current, τ_syn·(1 − √k)·Σ w·K·r, gives it back its mean.
    double restoring_current_pa(int population, std::int64_t step) const;

    Settings settings;
    double quantum_pa;
    PerSource<int> neurons{};
    PerSource<int> first_slot{};
    PerPopulation<PerSource<std::int64_t>> synapses{};  ///< [target][source]
    PerPopulation<PerSource<double>> full_scale_indegree{};
};

}  // namespace hawkesweep::microcircuit
