#pragma once

#include "escape/settling.hpp"

/// Paths from calm to the divergence rule, for a descent to start from. `limit` is a load.
namespace hawkesweep::theory {

struct RouteGuess {
    Matrix loads;    ///< [step, neuron]: the second of the rule, and a climb before it.
    int neuron = 0;  ///< The one that meets the rule in the last step.
};

/// The action of a guess: an upper bound on that of its route.
double guessed_action(const Settling& settled, const RouteGuess& guess);

/// The shortest burst of one neuron that leads to a runaway. That may be another neuron's: the
/// leader can ignite a neighbour, which then silences it.
RouteGuess led_by(int leader, const Settling& settled, double limit);

/// The likeliest of the weakest kicks of several lengths that meet the rule. The height of a kick
/// matters as much as its length if counts can explode from one bin, or if the limit is low.
RouteGuess likeliest_kick(int leader, const Settling& settled, double limit);

/// The least rise of all neurons together that leads to a runaway.
RouteGuess led_by_all(const Settling& settled, double limit);

}  // namespace hawkesweep::theory
