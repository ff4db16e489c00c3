#pragma once

#include <optional>

#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// A model's times in bins. Lags run from 1 to `lags`, and arrays hold lag l at index l − 1.
struct LagGrid {
    /// Throws InputError if the times do not fit a grid.
    explicit LagGrid(const ModelForm& form);

    double dt_s;
    int lags;             ///< L.
    int refractory_bins;  ///< R ≥ 1: a neuron's own lags below R are blocked. R − 1 ≤ L.

    Counts counts;

    /// The rate that no neuron can pass: infinite for counts.
    double ceiling_hz() const;

    /// The rate above which a neuron has diverged. Throws InputError unless below the ceiling.
    double limit_hz(std::optional<double> chosen_hz = {}) const;

    /// The rate of a neuron that has run away, at which the maps are capped: the ceiling, or for
    /// counts, which have none, as far above the limit as a ceiling is by default.
    double cap_hz(std::optional<double> chosen_limit_hz = {}) const;
};

}  // namespace hawkesweep
