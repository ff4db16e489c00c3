#include <algorithm>

#include "core/stop.hpp"
#include "fit/likelihood.hpp"
#include "fit/linear_algebra.hpp"
#include "fit/optimum.hpp"

namespace hawkesweep {
namespace {

/// The objective around one θ.
struct Quadratic {
    double value = 0;
    Eigen::VectorXd gradient;
    Eigen::MatrixXd curvature;  ///< Minus the Hessian; the lower triangle.
    std::vector<double> spike_drives;
};

constexpr int blocked_bin = -1;

std::vector<int> count_by_bin(const Outcomes& outcomes, int bins) {
    std::vector<int> result(bins, blocked_bin);
    for (const auto& [begin, end] : outcomes.silences) {
        std::fill(result.begin() + begin, result.begin() + end, 0);
    }
    for (std::size_t n = 0; n < outcomes.spikes.size(); ++n)
        result[outcomes.spikes[n]] = outcomes.counts[n];
    return result;
}

Quadratic expand_objective(const Problem& problem, const std::vector<int>& counts,
                           const Penalty& penalty, const Eigen::VectorXd& theta) {
    constexpr int bins_at_once = 256;
    const auto& [design, likelihood, bins] = problem;
    const int size = design.parameters();
    Quadratic sum{0, Eigen::VectorXd::Zero(size), Eigen::MatrixXd::Zero(size, size)};
    Eigen::MatrixXd buffer(size, bins_at_once);
    for (const auto& [begin, end] : bins) {
        for (int first = begin; first < end; first += bins_at_once) {
            throw_if_stopped();
            auto x = buffer.leftCols(std::min(bins_at_once, end - first));
            design.features(first, x);
            for (int n = 0; n < x.cols(); ++n) {
                const double drive = theta.dot(x.col(n));
                Taylor log_p;
                if (counts[first + n] > 0) sum.spike_drives.push_back(drive);
                if (counts[first + n] > 0) log_p = likelihood.of_spikes(counts[first + n], drive);
                if (counts[first + n] == 0) log_p = likelihood.of_silence(drive);
                sum.value += log_p.value;
                sum.gradient += log_p.slope * x.col(n);
                x.col(n) *= std::sqrt(log_p.curvature);
            }
            add_outer_products(x, sum.curvature);
        }
    }
    sum.value += penalty.value(theta);
    sum.gradient += penalty.gradient(theta);
    sum.curvature += penalty.curvature(theta);
    return sum;
}

}  // namespace

void maximise_by_newton(const Problem& problem, Optimum& optimum) {
    constexpr int max_steps = 200;
    const double tolerance_nats = optimum.tolerance_nats.value_or(1e-7);
    const Outcomes outcomes = problem.outcomes(optimum.unit);
    const std::vector<int> counts = count_by_bin(outcomes, problem.design.spikes().bins);
    Eigen::VectorXd& theta = optimum.parameters;
    Quadratic here = expand_objective(problem, counts, optimum.penalty, theta);
    for (int steps = 0; steps < max_steps; ++steps, ++optimum.iterations) {
        optimum.gain = gain_at_spikes(problem.likelihood, outcomes, here.spike_drives);
        optimum.likelihood_gradient = here.gradient - optimum.penalty.gradient(theta);
        const Eigen::VectorXd step = solve_semidefinite(here.curvature, here.gradient);
        const double promised_nats = step.dot(here.gradient) / 2;
        optimum.converged = promised_nats < tolerance_nats + 1e-12 * std::abs(here.value);
        if (optimum.converged) return;
        for (double length = 1;; length /= 3) {
            if (length < 1e-12) return;
            Quadratic there =
                expand_objective(problem, counts, optimum.penalty, theta + length * step);
            if (there.value > here.value + 1e-3 * length * promised_nats) {
                theta += length * step;
                here = std::move(there);
                break;
            }
        }
    }
}

}  // namespace hawkesweep
