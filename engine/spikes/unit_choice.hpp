#pragma once

#include <string>

#include "spikes/recording.hpp"

namespace hawkesweep::spikes {

/// Sets `recording.chosen`, once the units are in order. Throws InputError.
void choose_units(Recording& recording, const ReadOptions& options);

}  // namespace hawkesweep::spikes
