#pragma once

#include "escape/action.hpp"

namespace hawkesweep::theory {

/// Where the deterministic trajectory from an empty history leads: to a calm state, or a runaway.
struct Settling {
    explicit Settling(Action of);

    /// A state that the trajectory holds above this load is high. Beside an oscillation it must
    /// pass the limit by itself: a smooth path could rest on an unstable state for free, but spikes
    /// cannot.
    double high_load(double limit) const;

    Action action;
    Matrix trajectory;  ///< Loads as [step, neuron].
    Matrix history;     ///< The end of the trajectory.
    Vector calm_hz;
    bool oscillates;
};

/// The spikes of calm neighbours add noise to a drive, which raises the mean of a convex φ. This
/// raises each bias to match: for exp, by half the variance. A neuron's `left_out` noisiest
/// neighbours do not count.
Network with_background_noise(const Network& network, const Vector& calm_hz, int left_out = 0);

/// A leader and then the few neurons that it excites most.
std::vector<int> neighbours_of(const Network& network, int leader);

}  // namespace hawkesweep::theory
