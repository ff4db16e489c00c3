#pragma once

#include <string>

#include "pipeline/report.hpp"

// The reports of `fit` and `score`, for the terminal.
namespace hawkesweep {

std::string fit_summary(const FitReport& report);
std::string score_summary(const FitReport& report);

}  // namespace hawkesweep
