#pragma once

#include <array>
#include <string_view>

/// The cortical microcircuit of Potjans and Diesmann (2014), with the figures of the INM-6
/// reference model.
namespace hawkesweep::microcircuit {

inline constexpr int population_count = 8;

template <class T>
using PerPopulation = std::array<T, population_count>;

/// The sources of synapses are the eight populations and then the thalamus.
inline constexpr int thalamus_index = population_count;
inline constexpr int source_count = population_count + 1;

template <class T>
using PerSource = std::array<T, source_count>;

inline constexpr PerPopulation<std::string_view> population_names{"L23E", "L23I", "L4E", "L4I",
                                                                  "L5E",  "L5I",  "L6E", "L6I"};

constexpr bool is_inhibitory(int source) {
    return source % 2 == 1;
}

inline constexpr PerSource<int> full_scale_neurons{20683, 5834,  21915, 5479, 4850,
                                                   1065,  14395, 2948,  902};

inline constexpr PerPopulation<double> reference_rate_hz{0.903, 2.965, 4.414, 5.876,
                                                         7.569, 8.633, 1.105, 7.829};

inline constexpr PerPopulation<double> background_inputs{1600, 1500, 2100, 1900,
                                                         2000, 1900, 2900, 2100};
inline constexpr double background_rate_hz = 8;

/// [target][source]: the chance that a pair of neurons has at least one synapse.
inline constexpr PerPopulation<PerSource<double>> connection_probability{{
    {0.1009, 0.1689, 0.0437, 0.0818, 0.0323, 0.0000, 0.0076, 0.0000, 0.0000},
    {0.1346, 0.1371, 0.0316, 0.0515, 0.0755, 0.0000, 0.0042, 0.0000, 0.0000},
    {0.0077, 0.0059, 0.0497, 0.1350, 0.0067, 0.0003, 0.0453, 0.0000, 0.0983},
    {0.0691, 0.0029, 0.0794, 0.1597, 0.0033, 0.0000, 0.1057, 0.0000, 0.0619},
    {0.1004, 0.0622, 0.0505, 0.0057, 0.0831, 0.3726, 0.0204, 0.0000, 0.0000},
    {0.0548, 0.0269, 0.0257, 0.0022, 0.0600, 0.3158, 0.0086, 0.0000, 0.0000},
    {0.0156, 0.0066, 0.0211, 0.0166, 0.0572, 0.0197, 0.0396, 0.2252, 0.0512},
    {0.0364, 0.0010, 0.0034, 0.0005, 0.0277, 0.0080, 0.0658, 0.1443, 0.0196},
}};

inline constexpr int steps_per_ms = 10;
inline constexpr double step_ms = 1.0 / steps_per_ms;

// Potentials are measured from rest, −65 mV, which is also the reset.
inline constexpr double capacitance_pf = 250;
inline constexpr double tau_membrane_ms = 10;
inline constexpr double tau_synapse_ms = 0.5;
inline constexpr int refractory_steps = 2 * steps_per_ms;
inline constexpr double threshold_mv = 15;
inline constexpr double initial_potential_mv = 7;
inline constexpr double initial_potential_sd_mv = 10;

inline constexpr double excitatory_weight_pa = 87.81;
inline constexpr double weight_relative_sd = 0.1;
inline constexpr double delay_relative_sd = 0.5;

/// The mean weight, as a multiple of the excitatory one.
constexpr int relative_weight(int target, int source) {
    if (is_inhibitory(source)) return -4;
    return population_names[target] == "L23E" && source == 2 ? 2 : 1;  // from L4E
}

constexpr double mean_delay_ms(int source) {
    return is_inhibitory(source) ? 0.75 : 1.5;
}

}  // namespace hawkesweep::microcircuit
