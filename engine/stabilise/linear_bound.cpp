#include "stabilise/linear_bound.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "model/input.hpp"
#include "model/nonlinearity.hpp"
#include "simulate/tally.hpp"

namespace hawkesweep {
namespace {

/// The weight of a spike before the window falls by e in this many lengths of the history.
constexpr double fading_histories = 3;

/// The weights s of the window's spikes that are tried run down from this by a fixed ratio.
constexpr double largest_weight = 4;
constexpr double least_weight = 0.01;
constexpr double weight_ratio = 1.3;

/// λ_i ≤ baseline_i + Σ_j Σ_l offspring_ij(l)·s_j[n−l]/dt, summed over the lags with their weights.
struct LinearProcess {
    Eigen::VectorXd baseline_hz;
    Eigen::MatrixXd offspring;  ///< (target, source)
};

/// The least a with φ(u + x) ≤ φ(u) + a·x for every x from 0 to `most`, if φ is convex.
double bounding_slope(const Nonlinearity& nonlinearity, double drive, double most) {
    if (most == 0) return 0;
    if (std::isfinite(most))
        return (rate_hz(nonlinearity, drive + most) - rate_hz(nonlinearity, drive)) / most;
    if (nonlinearity.kind == Nonlinearity::Kind::exp_linear) return nonlinearity.knee_hz;
    return !is_exp(nonlinearity) && nonlinearity.power == 1 ? nonlinearity.scale_hz : INFINITY;
}

LinearProcess dominating_process(const Network& network, double fading_bins) {
    const int neurons = network.neurons();
    const LagGrid& grid = network.grid();
    const Eigen::ArrayXd lag_weights =
        (Eigen::ArrayXd::LinSpaced(grid.lags, 1, grid.lags) / fading_bins).exp();
    const std::vector<double> peak = InputDrive(network.model()).peak();
    LinearProcess process{Eigen::VectorXd(neurons), Eigen::MatrixXd(neurons, neurons)};
    for (int i = 0; i < neurons; ++i) {
        throw_if_stopped();
        double most_excitation = 0;
        for (int j = 0; j < neurons; ++j) {
            const std::vector<double> filter = network.filter(i, j);
            const Eigen::ArrayXd excitation = Eigen::ArrayXd::Map(filter.data(), grid.lags).max(0);
            most_excitation += excitation.sum();
            process.offspring(i, j) = grid.dt_s * (excitation * lag_weights).sum();
        }
        if (network.has_counts() && most_excitation > 0) most_excitation = INFINITY;
        const double drive = network.bias(i) + peak[i];
        process.baseline_hz[i] = rate_hz(network.nonlinearity(), drive);
        process.offspring.row(i) *= bounding_slope(network.nonlinearity(), drive, most_excitation);
    }
    return process;
}

/// e^g − 1 for a g ≥ weight·[j is the neuron] + Σ_k offspring_kj·(e^g_k − 1), which bounds the
/// log generating function of one spike's descendants. Absent if the iteration finds none.
std::optional<Eigen::VectorXd> cluster_bound(const Eigen::MatrixXd& offspring, int neuron,
                                             double weight) {
    constexpr int most_steps = 60;
    constexpr double slack = 1e-4;  // lets the inequality hold before the iteration has settled
    Eigen::VectorXd exponents = Eigen::VectorXd::Zero(offspring.rows());
    for (int step = 0; step < most_steps && exponents.maxCoeff() < 2 * largest_weight; ++step) {
        const Eigen::VectorXd growth = exponents.array().expm1();
        Eigen::VectorXd next = offspring.transpose() * growth;
        next[neuron] += weight;
        if ((next.array() <= exponents.array()).all()) return growth;
        exponents = next.array() + slack;
    }
    return {};
}

}  // namespace

std::optional<double> proved_log_time_s(const Network& network, double limit_hz) {
    if (network.nonlinearity().power < 1) return {};
    const LagGrid& grid = network.grid();
    const DivergenceRule rule(grid, limit_hz);
    const double fading_bins = fading_histories * grid.lags;
    const LinearProcess process = dominating_process(network, fading_bins);
    if (!process.offspring.allFinite()) return {};

    // Chernoff's bound for the window that ends in any one bin, summed over the neurons.
    const double exposure_s = (static_cast<double>(rule.window_bins) + fading_bins) * grid.dt_s;
    std::vector<double> log_chances;
    for (int neuron = 0; neuron < network.neurons(); ++neuron) {
        throw_if_stopped();
        double log_chance = 0;
        for (double weight = largest_weight; weight > least_weight; weight /= weight_ratio) {
            const auto growth = cluster_bound(process.offspring, neuron, weight);
            if (!growth) continue;
            const double bound = exposure_s * process.baseline_hz.dot(*growth) -
                                 weight * static_cast<double>(rule.allowed_spikes + 1);
            if (log_chance < 0 && bound > log_chance) break;
            log_chance = std::min(log_chance, bound);
        }
        if (log_chance == 0) return {};
        log_chances.push_back(log_chance);
    }
    const double largest = std::ranges::max(log_chances);
    double sum = 0;
    for (const double log_chance : log_chances) sum += std::exp(log_chance - largest);
    // With a chance of at most p in each bin, the mean wait is at least 1/(2p) bins.
    return std::log(grid.dt_s / 2) - largest - std::log(sum);
}

}  // namespace hawkesweep
