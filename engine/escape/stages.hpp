#pragma once

#include "escape/escape.hpp"
#include "escape/least_action.hpp"
#include "escape/settling.hpp"

namespace hawkesweep::theory {

/// The wait for a runaway along one path. If the path leads through a high state, the network can
/// wait there for the rest, and may fall back first:
///
///     wait = first·(1 + second/fall) + second
Escape escape_along(const Settling& settled, Path path, double limit);

}  // namespace hawkesweep::theory
