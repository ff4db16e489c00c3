#pragma once

#include <string>
#include <vector>

#include "sweep/description.hpp"

namespace hawkesweep {

/// A line for each setting or input that would make the two sweeps' results differ. An input
/// counts by its contents, and not by its path.
std::vector<std::string> differences(const SweepDescription& stored, const SweepDescription& given);

/// The same, and a line for the networks and methods of `stored` that `given` leaves out.
std::vector<std::string> obstacles_to_resuming(const SweepDescription& stored,
                                               const SweepDescription& given);

/// `later`, widened to any further networks, methods and columns of `earlier`.
SweepDescription widened(const SweepDescription& earlier, SweepDescription later);

/// The first few of `lines`, each indented on a line of its own.
std::string indented_list(const std::vector<std::string>& lines);

}  // namespace hawkesweep
