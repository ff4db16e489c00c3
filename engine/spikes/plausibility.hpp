#pragma once

#include <string>

#include "spikes/recording.hpp"

namespace hawkesweep::spikes {

/// Refuses a recording that is too long to be real. `source` is where its intervals came from.
void check_length(const Recording& recording, const std::string& source);

/// Refuses, or notes, what no neurons would have produced. The units are in order and chosen.
void check_plausibility(Recording& recording, const std::string& source);

}  // namespace hawkesweep::spikes
