#pragma once

#include <vector>

#include "escape/escape.hpp"
#include "escape/settling.hpp"

namespace hawkesweep::theory {

/// The wait until a calm network takes any route to the divergence rule, with the likeliest burst.
///
/// Routes lead to `high_states`, which are loads. If there are none, they lead to the rule itself.
Escape escape_by_any_route(const Network& network, const Settling& settled,
                           const std::vector<Vector>& high_states, double limit);

}  // namespace hawkesweep::theory
