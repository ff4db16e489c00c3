#pragma once

#include <string>
#include <vector>

#include "hawkesweep/simulation.hpp"
#include "spikes/recording.hpp"

namespace hawkesweep {

/// Makes a simulation go on from the end of a recording: sets its history, and the place in the
/// model's input. `unit_ids` are those of the model's neurons, or empty. Returns what was assumed,
/// as sentences. Throws InputError if the units cannot be matched with the neurons.
std::vector<std::string> continue_from(const Recording& recording, const Model& model,
                                       const std::vector<std::string>& unit_ids,
                                       SimulationSettings& settings);

}  // namespace hawkesweep
