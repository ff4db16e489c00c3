#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "hawkesweep/api.hpp"
#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// A bin with a count of three holds three of these.
struct Spike {
    int neuron = 0;
    std::int64_t bin = 0;  ///< From 0.
    bool operator==(const Spike&) const = default;
};

struct SimulationSettings {
    int realizations = 20;
    double duration_s = 80;
    std::uint64_t seed = 1;
    std::uint64_t network_id = 0;  ///< With the seed and the realization, keys the random stream.
    /// The divergence limit; by default 0.9/refractory, or 450/s with counts.
    std::optional<double> limit_hz;
    /// The rate of the history before time 0: one for all neurons or one each. Empty: no history.
    std::vector<double> initial_rate_hz;
    /// In its place, the very spikes before time 0, in bins below 0.
    std::vector<Spike> history{};
    std::int64_t input_start_bin = 0;  ///< The bin of the model's input at which time 0 falls.
};

struct Realization {
    std::optional<double> divergence_time_s;
    double simulated_s = 0;                  ///< Up to the end, or to the divergence.
    std::vector<std::int64_t> spike_counts;  ///< For each neuron, within simulated_s.
    bool operator==(const Realization&) const = default;
};

/// Runs every realization to its end or its divergence. Throws InputError.
HAWKESWEEP_API std::vector<Realization> simulate(const Model& model,
                                                 const SimulationSettings& settings);

/// The spikes of one of those realizations, in order of time. They go on past a divergence,
/// but for counts, which have no ceiling and end with it.
HAWKESWEEP_API std::vector<Spike> simulate_spikes(const Model& model,
                                                  const SimulationSettings& settings,
                                                  int realization = 0);

}  // namespace hawkesweep
