#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fit/binned_spikes.hpp"
#include "fit/covariates.hpp"
#include "fit/goodness.hpp"

namespace hawkesweep {

struct FitSettings {
    ModelForm form;
    std::optional<double> ridge;  ///< Absent: chosen from the data, for each filter.
    std::optional<Covariates> covariates;
    std::optional<double> cross_ridge;  ///< With a ridge, another for the filters from other units.
    std::uint64_t seed = 1;  ///< Of the KS test's correction; the model does not depend on it.
    int threads = 1;         ///< Nothing depends on it.

    InputClock input_clock() const {
        return covariates ? covariates->clock : InputClock::recording;
    }
};

/// The ridges that were chosen for the filters onto one unit.
struct ChosenRidges {
    double own = 0;
    std::optional<double> others_median;
    std::optional<double> others_least;
    std::optional<double> input;  ///< On the filters of standardised signals.
};

struct UnitFit {
    std::string id;
    bool converged = false;
    int iterations = 0;
    Goodness goodness;
    double penalty_nats = 0;  ///< That of the ridges.
    std::optional<ChosenRidges> ridges;
};

/// How a model predicts bins that had no part in fitting or choosing it, over the constant rates
/// of the bins that had. −∞ if it gives a rate of 0 where there was a spike.
struct HeldOutScore {
    double duration_s = 0;
    std::int64_t spikes = 0;
    double bits_per_spike = 0;
    double standard_error_bits = 0;  ///< From the spread among trials or blocks.
    std::vector<std::optional<double>> unit_bits_per_spike;
    bool whole_trials = false;
};

struct Fit {
    Model model;
    std::vector<UnitFit> units;
    std::optional<HeldOutScore> held_out;  ///< Of the same procedure on four fifths of the bins.

    bool converged() const;
    double log_likelihood() const;

    /// Over all units' spikes together.
    double bits_per_spike() const;
};

/// Throws InputError if a fit of this many units cannot be done.
void validate_fit(const FitSettings& settings, int units);

}  // namespace hawkesweep
