#pragma once

#include "escape/action.hpp"

namespace hawkesweep::theory {

/// What a runaway must do. Rates are given as loads; see Stepping.
struct Passage {
    Matrix history;  ///< [step, neuron]
    Vector push;     ///< The first guess raises the loads to these, and lets the others follow.
    int neuron = 0;  ///< The one that must stay above the limit.
    double limit = 0;
};

/// A path without its history, as [step, neuron].
struct Path {
    Matrix loads;
    Matrix costs;           ///< The terms of the action.
    int neuron = 0;         ///< The one that meets the divergence rule.
    double diverged_s = 0;  ///< When it does.
    double action = 0;      ///< Includes staying there for the rest of the window of 1 s.
    bool converged = true;
};

/// The action of the first guess: an upper bound, cheap enough to rank many passages by.
double guessed_action(const Action& action, const Passage& passage);

/// The likeliest way through with a climb of about the filters' length: a local minimum of S.
Path least_action(const Action& action, const Passage& passage);

/// Where excitation barely outweighs inhibition, the climb takes many times the filters' length.
/// Tries ever longer climbs for as long as they do much better.
Path slowest_needed(const Action& action, const Passage& passage, Path quick);

}  // namespace hawkesweep::theory
