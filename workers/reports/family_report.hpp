#pragma once

#include <filesystem>

#include "sweep/description.hpp"

namespace hawkesweep {

/// Says on standard error how many filters a random sweep drew again, or how a fitted sweep's fits
/// went. It says nothing of other sweeps.
void report_family(const SweepDescription& sweep, const std::filesystem::path& store);

}  // namespace hawkesweep
