#include "escape/trajectory.hpp"

#include <algorithm>
#include <numbers>
#include "escape/constants.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

Eigen::ArrayXd deviations(const Matrix& series) {
    return (series.rowwise() - series.colwise().mean()).colwise().norm() / std::sqrt(series.rows());
}

/// Whether the last memory of a trajectory has come before, at the same phase, in its later half.
bool is_periodic(const Matrix& trajectory, int memory) {
    const Eigen::Index last = trajectory.rows() - memory;
    const double allowed = periodic_mismatch * std::sqrt(memory) *
                           deviations(trajectory.bottomRows(last / 2)).matrix().norm();
    for (Eigen::Index earlier = last / 2; earlier < last - memory; ++earlier) {
        if ((trajectory.middleRows(earlier, memory) - trajectory.bottomRows(memory)).norm() <=
            allowed)
            return true;
    }
    return false;
}

}  // namespace

std::vector<std::vector<double>> rates_by_neuron(const Action& action, const Matrix& loads) {
    std::vector<std::vector<double>> rates_hz;
    for (const auto& column : loads.colwise())
        rates_hz.push_back(to_std(action.unit_hz() * column));
    return rates_hz;
}

Matrix window_loads(const Matrix& trajectory, int window) {
    Matrix means = trajectory / window;
    for (int t = 1; t < trajectory.rows(); ++t) {
        means.row(t) += means.row(t - 1);
        if (t >= window) means.row(t) -= trajectory.row(t - window) / window;
    }
    return means;
}

bool is_restless(const Matrix& trajectory) {
    return deviations(trajectory).maxCoeff() >= restless_load;
}

Matrix free_trajectory(const Action& action, const Matrix& history, double duration_s) {
    const int steps = static_cast<int>(std::ceil(duration_s / action.step_s()));
    return action.trajectory(history, Matrix::Zero(steps, action.neurons())).bottomRows(steps);
}

Matrix settling_trajectory(const Action& action, const Matrix& history) {
    return free_trajectory(
        action, history, settling_s + settling_memories * action.memory_steps() * action.step_s());
}

std::optional<Escape> unaided_escape(const Action& action, const Matrix& trajectory, double limit) {
    const Matrix loads = window_loads(trajectory, action.window_steps());
    for (int t = 0; t < loads.rows(); ++t) {
        int neuron = 0;
        if (loads.row(t).maxCoeff(&neuron) <= limit) continue;
        return Escape{-INFINITY, (t + 1) * action.step_s(),
                      Burst{.leader = neuron,
                            .runaway_neuron = neuron,
                            .step_s = action.step_s(),
                            .rates_hz = rates_by_neuron(action, trajectory.topRows(t + 1))}};
    }
    return std::nullopt;
}

std::optional<Escape> crossing_escape(const Action& action, const Matrix& trajectory,
                                      double limit) {
    const int window = action.window_steps();
    const double window_s = window * action.step_s();
    const int steps = static_cast<int>(trajectory.rows()) - 2 * window;
    const Matrix loads = window_loads(trajectory, window).bottomRows(steps);
    // A load that has a ceiling is nearer to a Gaussian as an angle.
    const auto scaled = [&](double load) {
        return action.has_counts() ? load : std::asin(std::sqrt(std::clamp(load, 0.0, 1.0)));
    };
    const Matrix levels = loads.unaryExpr(scaled);
    const Eigen::ArrayXd mean = levels.colwise().mean();
    const Eigen::ArrayXd spread = deviations(levels) + 1e-9;
    const Eigen::ArrayXd speed =
        deviations(levels.bottomRows(steps - 1) - levels.topRows(steps - 1)) / action.step_s();
    const Eigen::ArrayXd barrier = 0.5 * ((scaled(limit) - mean).max(0) / spread).square();
    const Eigen::ArrayXd crossings_hz = speed / (2 * std::numbers::pi * spread) * (-barrier).exp();

    int neuron = 0, peak = 0;
    if (crossings_hz.maxCoeff(&neuron) < 1e-100) return std::nullopt;
    loads.col(neuron).maxCoeff(&peak);
    const double window_spikes = window_s * action.unit_hz();
    return Escape{-std::log(crossings_hz.sum()), window_s,
                  Burst{.leader = neuron,
                        .runaway_neuron = neuron,
                        .action = barrier[neuron],
                        .duration_s = window_s,
                        .spikes = limit * window_spikes,
                        .usual_spikes = loads.col(neuron).mean() * window_spikes,
                        .step_s = action.step_s(),
                        .rates_hz = rates_by_neuron(
                            action, trajectory.middleRows(peak + window + 1, window))}};
}

std::optional<Escape> restless_escape(const Action& action, const Matrix& history, double limit) {
    const int window = action.window_steps();
    const double window_s = window * action.step_s();
    const Matrix glimpse = free_trajectory(action, history, 2 * window_s);
    if (auto escape = unaided_escape(action, glimpse, limit)) return escape;
    if (!is_restless(glimpse.bottomRows(window))) return std::nullopt;
    Matrix trajectory = free_trajectory(action, history, restless_windows * window_s);
    if (is_periodic(trajectory, action.memory_steps()))
        return unaided_escape(action, trajectory, limit);
    std::optional<Escape> escape = crossing_escape(action, trajectory, limit);
    const double wait_s = std::exp(escape ? escape->log_wait_s : INFINITY);
    if (wait_s < uncertain_waits_s[0] || wait_s > uncertain_waits_s[1]) return escape;

    const Matrix more = free_trajectory(action, trajectory.bottomRows(action.memory_steps()),
                                        further_restless_windows * window_s);
    trajectory.conservativeResize(trajectory.rows() + more.rows(), Eigen::NoChange);
    trajectory.bottomRows(more.rows()) = more;
    return crossing_escape(action, trajectory, limit);
}

}  // namespace hawkesweep::theory
