#pragma once

#include "escape/least_action.hpp"
#include "escape/route_guess.hpp"

namespace hawkesweep::theory {

/// The likeliest path near a guess in whose last second the guess's neuron meets the rule.
struct Attempt {
    Attempt(const Settling& settled, const RouteGuess& guess, double limit);

    Matrix whole;  ///< With the history.
    Path path;
};

}  // namespace hawkesweep::theory
