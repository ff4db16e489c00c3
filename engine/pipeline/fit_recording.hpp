#pragma once

#include <nlohmann/json.hpp>

#include "pipeline/fit_options.hpp"
#include "pipeline/report.hpp"

namespace hawkesweep {

struct FittedModel {
    Model model;
    FitReport report;  ///< As `fit --json` prints it. Its `notes` are sentences for the user.
};

/// Fits the recording's chosen units: all that `fit` does between reading and writing. Throws
/// InputError and Stopped, and std::runtime_error if it finds no stable fit.
FittedModel fit_recording(const Recording& recording, const FitOptions& options = {},
                          const Provenance& provenance = {}, const Observer& observer = {});

/// What that would fit, as `fit --dry-run --json` prints it. Throws InputError.
FitReport preview_fit(const Recording& recording, const FitOptions& options = {},
                      const Provenance& provenance = {}, const Observer& observer = {});

}  // namespace hawkesweep
