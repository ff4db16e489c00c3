#pragma once

#include <functional>
#include <optional>

#include "fit/estimate.hpp"
#include "stabilise/stability_evidence.hpp"

namespace hawkesweep {

struct StableFit {
    Fit plain;
    Fit fit;
    bool changed = false;
    StabilityEvidence before;
    StabilityEvidence after;
};

struct StableSettings {
    static constexpr double least_horizon_s = 100;
    static constexpr double longest_horizon_s = 1e20;

    double horizon_s = 1e9;
    std::optional<double> limit_hz;  ///< By default the search takes one from the recording.
    OnProgress on_progress;
};

/// The likeliest model found whose mean time to divergence exceeds the horizon: `fit` itself, if
/// its does. See docs/methods/stable-fit.md. Throws InputError, and std::runtime_error if it finds
/// none.
StableFit stabilise(Estimate& estimated, const FitSettings& fit_settings,
                    const StableSettings& settings);

}  // namespace hawkesweep
