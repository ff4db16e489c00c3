#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "escape/spacing.hpp"
#include "escape/spike_noise.hpp"
#include "model/network.hpp"
#include "theory/linear_algebra.hpp"

namespace hawkesweep::theory {

/// How paths are resolved in time, and the unit of their rates.
struct Stepping {
    /// By default, steps are short enough for the network's fastest excitation. Otherwise about
    /// `fixed_steps` span the lags that hold its filters.
    explicit Stepping(const Network& network, std::optional<double> limit_hz = {},
                      std::optional<double> fixed_steps = {});

    int bins_per_step;
    int memory_steps;
    double unit_hz;    ///< The rate of a runaway, LagGrid::cap_hz. A load is a rate over this.
    double unit_bins;  ///< The bins from one spike to the next at that rate.
};

/// The action of a path of rates: minus the log probability that the network follows it,
///
///     S = Σ_neurons Σ_bins (share of open bins)·KL(Bernoulli(q) ‖ Bernoulli(p))
///
/// where q is the spike probability that the path needs, and p the one that its past gives. For
/// counts it is the divergence of two Poisson laws. Paths hold loads as [step, neuron], constant
/// within steps of several bins; the first memory_steps() rows are the history, which costs
/// nothing.
class Action {
public:
    explicit Action(const Network& network) : Action(network, Stepping(network)) {}
    Action(const Network& network, Stepping stepping);

    /// The same but for the biases, which are those of `network`.
    Action with_biases_of(const Network& network) const;

    /// The same with this noise in every drive. Along a trajectory it follows the rates. In the
    /// terms of S, and in a part of the network, it is held.
    Action with_noise(SpikeNoise noise) const;

    /// Holds the noise at what it is after `history`.
    void hold_noise(const Matrix& history) { held_noise_ = noise_after(history); }

    int neurons() const { return static_cast<int>(bias_.size()); }
    double step_s() const { return bins_per_step_ * grid_.dt_s; }
    double unit_hz() const { return unit_hz_; }
    bool has_counts() const { return grid_.counts == Counts::poisson; }
    /// The steps in the one second of the divergence rule.
    int window_steps() const { return std::max(1, static_cast<int>(std::lround(1 / step_s()))); }
    int memory_steps() const { return memory_steps_; }

    /// The terms of S and its gradient, for the steps after the history. Their number must be a
    /// multiple of step_block. `unexpected` gets −∂S/∂(drive), which for exp is about the path's
    /// spikes in each step beyond those that the model expects.
    Matrix terms(const Matrix& path, Matrix& gradient, Matrix* unexpected = nullptr) const;

    /// The path that follows `history` when each load does as the model says, but stays at or
    /// above `floor`. It begins with the history. Where no floor binds, it has no action.
    Matrix trajectory(const Matrix& history, const Matrix& floor) const;

    /// The action of some neurons alone, while the others keep these loads.
    Action among(const std::vector<int>& neurons, const Vector& loads) const;

    /// The action of some neurons alone, for paths as long as `path`. The others drive them as they
    /// do along it.
    Action of_part(const std::vector<int>& neurons, const Matrix& path) const;

    /// Of the load in one step, if the drive is held.
    double load_variance(double load) const;

    /// For each step after the history, how far a load moves the one that its own drive favours.
    Matrix gains_within_steps(const Matrix& path) const;

    /// A filter at lags 1..L as weights on the loads of 0..memory_steps() steps before.
    Vector coarse(const std::vector<double>& filter) const;

private:
    /// With no other neurons.
    Action alone(const std::vector<int>& neurons) const;

    /// Of η_ij.
    Vector taps_of(int target, int source) const;

    /// bias + Σ_j η_ij ∗ r_j, and the adjoint.
    Matrix drives(const Matrix& path) const;
    void add_input_adjoint(const Matrix& by_drive, Matrix& gradient) const;

    /// Of a count in one bin: so many that one step meets the divergence rule several times over.
    double most_spikes() const;

    /// The mean load of a neuron whose drive is held, but for noise of this SD.
    double load_at(double drive, double noise = 0) const;

    /// The SD of the noise in each drive, in the step after these.
    Vector noise_after(const Eigen::Ref<const Matrix>& history) const;

    /// What a neuron meets within a step, apart from its own load there.
    struct Surroundings {
        double drive, own_tap, recent, noise;
    };
    /// The load that it settles at. The search starts from `held`.
    double free_load(int neuron, const Surroundings& around, double held) const;

    /// Has the grid of `whole`, and no neurons yet.
    Action(const Action& whole, Vector bias);

    LagGrid grid_;
    int bins_per_step_;
    int memory_steps_;
    double unit_hz_;
    double unit_bins_;
    LogRate log_rate_;
    /// Of ln dt, which turns ln φ into a bin's log hazard, the part that the bias does not hold.
    /// Only exp lets it hold any.
    double log_dt_;
    Vector bias_;
    Matrix outside_drive_;  ///< [step, neuron], in a part of a network.

    struct Link {
        int target, source;
        Vector taps;
    };
    std::vector<Link> links_;
    /// In a large network the cross filters go through the basis instead of through links.
    Matrix basis_taps_;  ///< [step, basis function]
    /// [(source, basis function), target]. Its products are most of the work, and single precision
    /// halves them.
    Eigen::MatrixXf cross_coupling_;

    struct Spacing {
        Vector window;  ///< Averages the recent load, as the neuron's inhibition weighs it.
        SpacingGain gain;
    };
    std::vector<Spacing> spacings_;

    std::optional<SpikeNoise> noise_;
    Vector noise_window_;  ///< On the steps of a history.
    Vector held_noise_;    ///< Its SD.
};

}  // namespace hawkesweep::theory
