#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hawkesweep/prediction.hpp"
#include "hawkesweep/simulation.hpp"

namespace hawkesweep {

/// A dataset that only some sweeps store, such as a grid's axes or a fit's unit ids.
struct ExtraColumn {
    std::string name;
    std::string description;
    std::string units;
    bool per_neuron = false;  ///< Dimensions (network, neuron) rather than (network).
    bool text = false;
    /// Dimensions (network, method). Extras holds each method's value as "NAME/METHOD".
    bool per_method = false;
    std::string flag_meanings;  ///< If set, it holds the codes 0, 1, 2..., and 0 if absent.
    bool operator==(const ExtraColumn&) const = default;
};

/// One network's values of the extra columns, by name. A column may be absent.
struct Extras {
    std::map<std::string, std::vector<double>> numbers;
    std::map<std::string, std::vector<std::string>> texts;
    bool operator==(const Extras&) const = default;
};

/// Processor time. The only part of a result that differs between runs.
struct Timings {
    double build_s = 0;  ///< Drawing, reading or fitting the network.
    double simulation_s = 0;
    double theory_s = 0;
};

/// All that a sweep knows about one network.
struct NetworkResult {
    std::int64_t id = 0;
    std::optional<std::string> error;  ///< If set, the network failed and the rest is empty.
    std::vector<double> log_baseline_hz;
    std::vector<double> coupling;
    std::vector<Realization> realizations;
    std::vector<Prediction> predictions;
    Extras extras;
    Timings timings;
};

}  // namespace hawkesweep
