#pragma once

#include "escape/action.hpp"
#include "escape/escape.hpp"

/// What comes of a network that is left to its deterministic trajectory. Paths hold loads as [step,
/// neuron].
namespace hawkesweep::theory {

/// The steps that follow `history` for this long, with no action.
Matrix free_trajectory(const Action& action, const Matrix& history, double duration_s);

/// The same for long enough to settle.
Matrix settling_trajectory(const Action& action, const Matrix& history);

/// Each neuron's mean load over the window of the divergence rule that ends at each step.
Matrix window_loads(const Matrix& trajectory, int window);

/// Whether some load keeps changing.
bool is_restless(const Matrix& trajectory);

/// The runaway of a model that needs no luck: its trajectory meets the divergence rule.
std::optional<Escape> unaided_escape(const Action& action, const Matrix& trajectory, double limit);

/// How soon a neuron's count over one second wanders up to the limit, if the trajectory goes on as
/// it does after its first two seconds. This is Rice's formula for a Gaussian process.
std::optional<Escape> crossing_escape(const Action& action, const Matrix& trajectory, double limit);

/// A network can settle into chaos, and cross the limit from there. Absent if the trajectory after
/// `history` stays under the limit and is steady or periodic.
std::optional<Escape> restless_escape(const Action& action, const Matrix& history, double limit);

/// A path as spikes/s, [neuron][step].
std::vector<std::vector<double>> rates_by_neuron(const Action& action, const Matrix& loads);

}  // namespace hawkesweep::theory
