#pragma once

#include "escape/action.hpp"

namespace hawkesweep::theory {

/// Where the deterministic trajectory from an empty history leads: to a calm state, or a runaway.
struct Settling {
    Settling(const Network& network, Stepping steps);

    Stepping stepping;
    Action action;
    Matrix trajectory;  ///< Loads as [step, neuron].
    Matrix history;     ///< The end of the trajectory.
    Vector calm_hz;
};

/// The spikes of calm neighbours add noise to a drive, which raises the mean of a convex φ. This
/// raises each bias to match: for exp, by half the variance. A neuron's `left_out` noisiest
/// neighbours do not count.
Network with_background_noise(const Network& network, const Vector& calm_hz, int left_out = 0);

/// A leader and then the few neurons that it excites most. The others stay at their calm rates.
Network neighbourhood(const Network& network, const Vector& calm_hz, int leader);

}  // namespace hawkesweep::theory
