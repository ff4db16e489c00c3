#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "escape/spacing.hpp"
#include "model/network.hpp"
#include "theory/linear_algebra.hpp"

namespace hawkesweep::theory {

/// How finely paths are resolved in time.
struct Stepping {
    /// About this many steps within the lags that hold the network's filters.
    explicit Stepping(const Network& network, double steps_per_memory = 25);

    int bins_per_step;
    int memory_steps;
};

/// The action of a path of rates: minus the log probability that the network follows it,
///
///     S = Σ_neurons Σ_bins (share of open bins)·KL(Bernoulli(q) ‖ Bernoulli(p))
///
/// where q is the spike probability that the path needs, and p the one that its past gives.
/// Paths hold loads (rates over the ceiling) as [step, neuron], constant within steps of several
/// bins; the first memory_steps() rows are the history, which costs nothing.
class Action {
public:
    explicit Action(const Network& network) : Action(network, Stepping(network)) {}
    Action(const Network& network, Stepping stepping);

    int neurons() const { return static_cast<int>(log_baseline_.size()); }
    double step_s() const { return bins_per_step_ * grid_.dt_s; }
    double ceiling_hz() const { return grid_.ceiling_hz(); }
    /// The steps in the one second of the divergence rule.
    int window_steps() const { return std::max(1, static_cast<int>(std::lround(1 / step_s()))); }
    int memory_steps() const { return memory_steps_; }

    /// The terms of S and its gradient, for the steps after the history. Their number must be a
    /// multiple of step_block. `unexpected` gets −∂S/∂(log hazard), which is about the path's
    /// spikes in each step beyond those that the model expects.
    Matrix terms(const Matrix& path, Matrix& gradient, Matrix* unexpected = nullptr) const;

    /// The path that follows `history` when each load does as the model says, but stays at or
    /// above `floor`. It begins with the history. Where no floor binds, it has no action.
    Matrix trajectory(const Matrix& history, const Matrix& floor) const;

    /// A filter at lags 1..L as weights on the loads of 0..memory_steps() steps before.
    Vector coarse(const std::vector<double>& filter) const;

private:
    /// Σ_j η_ij ∗ r_j, and the adjoint.
    void add_input(const Matrix& path, Matrix& log_hazard) const;
    void add_input_adjoint(const Matrix& by_log_hazard, Matrix& gradient) const;

    /// The load that a neuron settles at within a step, given the input from earlier steps.
    double free_load(int neuron, double log_hazard, double own_tap, double recent) const;

    LagGrid grid_;
    int bins_per_step_;
    int memory_steps_;
    Vector log_baseline_;  ///< Of a bin's hazard.

    struct Link {
        int target, source;
        Vector taps;
    };
    std::vector<Link> links_;
    /// In a large network the cross filters go through the basis instead of through links.
    std::vector<Vector> basis_taps_;
    Matrix cross_coupling_;  ///< [(source, basis function), target]

    struct Spacing {
        Vector window;  ///< Averages the recent load, as the neuron's inhibition weighs it.
        SpacingGain gain;
    };
    std::vector<Spacing> spacings_;
};

}  // namespace hawkesweep::theory
