#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "stabilise/stable_fit.hpp"

namespace hawkesweep {

/// What a fit read, did and found. `--json`, the model file and the terminal all show this.
using FitReport = nlohmann::ordered_json;

/// The totals, and under `units` each unit's goodness of fit.
FitReport describe_fit(const Fit& fit, const BinnedSpikes& spikes, double ridge);

/// What `--stable` changed and how it was confirmed; `before` is the fit that it started from.
FitReport describe_stabilising(const StableFit& stable, const Fit& before,
                               const BinnedSpikes& spikes, double ridge, double horizon_s);

/// Sentences on whatever the user should not overlook.
std::vector<std::string> fit_notes(const Fit& fit, double ridge);

/// The `fit:` block of a model file.
std::string fit_block(const FitReport& report);

std::string fit_summary(const FitReport& report);

}  // namespace hawkesweep
