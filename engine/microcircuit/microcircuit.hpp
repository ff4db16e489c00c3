#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "io/yaml_field.hpp"
#include "microcircuit/parameters.hpp"

namespace hawkesweep::microcircuit {

/// The defaults are those of the published model's thalamic pulse, repeated every second.
struct Pulses {
    double rate_hz = 120;  ///< Of each thalamic neuron, on top of the steady rate.
    double length_ms = 10;
    double period_ms = 1000;
    double start_ms = 200;  ///< Of the first, in recorded time.
    bool operator==(const Pulses&) const = default;
};

/// The defaults are the reference model, which has no thalamic input.
struct Settings {
    std::uint64_t seed = 1;
    double duration_s = 10;  ///< Recorded, after the discarded start.
    double discard_ms = 500;
    double scale = 1;  ///< Of the number of neurons, and of each one's number of inputs.
    PerPopulation<bool> record{true, true, true, true, true, true, true, true};
    PerPopulation<double> background_factor{1, 1, 1, 1, 1, 1, 1, 1};
    double thalamus_rate_hz = 0;
    std::optional<Pulses> pulses;
    bool operator==(const Settings&) const = default;
};

/// Throws InputError.
Settings read_settings(const YamlField& field);

/// Every setting as one line of YAML, which is the same for equal settings and reads back as them.
std::string to_yaml(const Settings& settings);

PerPopulation<int> population_sizes(const Settings& settings);

/// Over the recorded time, of every population, recorded or not.
struct Activity {
    PerPopulation<int> neurons{};
    std::int64_t synapses = 0;  ///< Among the eight populations.
    PerPopulation<double> rate_hz{};
    /// The mean over the neurons with at least three spikes; NaN if there is none.
    PerPopulation<double> interval_cv{};
};

/// Throws InputError if this process cannot have the memory that the circuit needs.
void require_memory(const Settings& settings, int threads);

/// Writes a SONATA spike file, which appears whole or not at all and whose spikes do not depend on
/// `threads`. Shows progress on standard error. Throws InputError up front, and Stopped.
Activity simulate_to_file(const Settings& settings, const std::filesystem::path& output,
                          int threads);

}  // namespace hawkesweep::microcircuit
