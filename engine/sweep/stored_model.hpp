#pragma once

#include <vector>

#include "sweep/description.hpp"

// How a network's model goes into its result, and comes out again.
namespace hawkesweep {

/// The columns that this sweep's models need beside the baselines and the couplings.
std::vector<ExtraColumn> model_columns(const SweepDescription& sweep);

void put_model(Model model, const SweepDescription& sweep, NetworkResult& result);

/// The very model that was put. Throws InputError if the store's text of it is damaged.
Model model_of(const SweepDescription& sweep, const NetworkResult& result);

/// Notes that a network has this input. A store keeps the values of the first such once for all.
/// Throws InputError if there are too many.
void share_input(const Input& input, SweepDescription& sweep);

}  // namespace hawkesweep
