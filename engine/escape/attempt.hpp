#pragma once

#include "escape/least_action.hpp"
#include "escape/route_guess.hpp"

namespace hawkesweep::theory {

/// The likeliest path near a guess in whose last second the guess's neuron meets the rule.
struct Attempt {
    Attempt(const Settling& settled, const RouteGuess& guess, double limit);

    /// The path stops a little short of the limit, and the rule wants one spike more than that.
    /// This is the path with the action of those spikes too.
    Path past_the_limit() const;

    Matrix whole;  ///< With the history.
    Path path;
    double shortfall_nats = 0;
};

}  // namespace hawkesweep::theory
