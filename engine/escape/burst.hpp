#pragma once

#include "escape/escape.hpp"
#include "escape/least_action.hpp"

namespace hawkesweep::theory {

/// What a path asks of a network with these calm rates.
Burst burst_along(const Action& action, const Path& path, int runaway_neuron,
                  const Vector& calm_hz);

/// The log of the mean wait for it.
double log_wait_for_s(const Burst& burst, const Vector& calm_hz);

}  // namespace hawkesweep::theory
