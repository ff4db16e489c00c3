#pragma once

#include "escape/action.hpp"

namespace hawkesweep::theory {

/// Where the deterministic trajectory from an empty history leads: to a calm state, or a runaway.
struct Settling {
    Settling(const Network& network, Stepping stepping);

    Action action;
    Matrix trajectory;  ///< Loads as [step, neuron].
    Matrix history;     ///< The end of the trajectory.
    Vector calm_hz;
};

/// The spikes of many calm neighbours add noise to a log intensity, and a variance σ² raises the
/// mean intensity by the factor exp(σ²/2).
Network with_background_noise(const Network& network, const Vector& calm_hz);

}  // namespace hawkesweep::theory
