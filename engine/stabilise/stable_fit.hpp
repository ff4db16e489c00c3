#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fit/estimate.hpp"
#include "stabilise/stability_evidence.hpp"

namespace hawkesweep {

struct StableFit {
    Fit plain;
    Fit fit;
    bool constrained = false;
    bool rates_matched = false;  ///< Whether the biases had to move.
    Eigen::ArrayXd rate_ratios;  ///< Each unit's free-running rate over its recorded one.
    /// Both absent if the bins are so wide that the limit says nothing.
    std::optional<StabilityEvidence> before;
    std::optional<StabilityEvidence> after;
    std::vector<std::string> notes;
};

struct StableSettings {
    static constexpr double least_horizon_s = 100;
    static constexpr double longest_horizon_s = 1e20;

    double horizon_s = 1e9;
    std::optional<double> limit_hz;  ///< By default it comes from the recording.
    OnProgress on_progress;
};

/// The best model found that fires at the recorded rates, does not lock high, and has a mean time
/// to divergence past the horizon: the estimate's own, if it does. See docs/methods/stable-fit.md.
/// Throws InputError, and std::runtime_error if it finds none.
StableFit stabilise(Estimate estimated, const FitSettings& fit_settings,
                    const StableSettings& settings);

/// The place of the candidate that scores best once it is made to last. It sets that score for
/// those that it tried. One whose rate grows faster than linearly must last as it is.
std::size_t best_that_lasts(std::vector<Candidate>& candidates, const FitSettings& fit_settings,
                            const StableSettings& settings);

}  // namespace hawkesweep
