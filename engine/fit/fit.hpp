#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "fit/binned_spikes.hpp"
#include "fit/goodness.hpp"

namespace hawkesweep {

struct FitSettings {
    ModelForm form;
    double ridge = 1;
    std::uint64_t seed = 1;  ///< Of the KS test's correction; the model does not depend on it.
    int threads = 1;         ///< Nothing depends on it.
    std::function<void(int units_done)> on_progress;  ///< Called from any thread.
};

struct UnitFit {
    std::string id;
    bool converged = false;
    int iterations = 0;
    Goodness goodness;
};

struct Fit {
    Model model;
    std::vector<UnitFit> units;

    bool converged() const;
    double log_likelihood() const;

    /// Over all units' spikes together.
    double bits_per_spike() const;
};

/// ½·ridge·Σ J² over the couplings onto one neuron.
double ridge_penalty(const Model& model, int target, double ridge);

/// Throws InputError if a fit of this many units cannot be done.
void validate_fit(const FitSettings& settings, int units);

/// Maximises Σ log P(bin) − ½·ridge·Σ J² for each unit. `spikes` is binned for `settings.form`.
/// A unit with no spike has no maximum, and gets no couplings and a rate that is all but zero.
Fit fit_model(const BinnedSpikes& spikes, const FitSettings& settings);

}  // namespace hawkesweep
