#pragma once

#include <string>
#include <string_view>

#include "spikes/recording.hpp"

namespace hawkesweep::spikes {

/// As sorters and curators use: good, mua, noise.
bool is_quality_label(std::string_view label);

/// Sorts the units and their times, drops noise that was not asked for, and sets
/// `recording.chosen`. Throws InputError.
void choose_units(Recording& recording, const ReadOptions& options, const std::string& source);

}  // namespace hawkesweep::spikes
