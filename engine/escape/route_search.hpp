#pragma once

#include <vector>

#include "escape/escape.hpp"
#include "escape/settling.hpp"

namespace hawkesweep::theory {

/// The wait until a calm network takes any route to the divergence rule, with the likeliest burst.
///
/// `high_states` are the loads of those that are known.
Escape escape_by_any_route(const Network& network, const Settling& settled,
                           const std::vector<Vector>& high_states, double limit);

}  // namespace hawkesweep::theory
