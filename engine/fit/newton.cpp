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
};

enum class Outcome : char { blocked, silence, spike };

std::vector<Outcome> outcome_by_bin(const BinnedSpikes& spikes, int unit) {
    std::vector<Outcome> result(spikes.bins, Outcome::blocked);
    const Outcomes outcomes = spikes.outcomes(unit);
    for (const auto& [begin, end] : outcomes.silences) {
        std::fill(result.begin() + begin, result.begin() + end, Outcome::silence);
    }
    for (const int bin : outcomes.spikes) result[bin] = Outcome::spike;
    return result;
}

Quadratic expand_objective(const Design& design, const std::vector<Outcome>& outcomes,
                           const Penalty& penalty, const Eigen::VectorXd& theta) {
    constexpr int bins_at_once = 256;
    const int size = design.parameters();
    Quadratic sum{0, Eigen::VectorXd::Zero(size), Eigen::MatrixXd::Zero(size, size)};
    Eigen::MatrixXd buffer(size, bins_at_once);
    for (const auto& [begin, end] : design.spikes().scored) {
        for (int first = begin; first < end; first += bins_at_once) {
            throw_if_stopped();
            auto x = buffer.leftCols(std::min(bins_at_once, end - first));
            design.features(first, x);
            for (int n = 0; n < x.cols(); ++n) {
                const double drive = theta.dot(x.col(n));
                Taylor log_p;
                if (outcomes[first + n] == Outcome::spike) log_p = log_p_spike(drive);
                if (outcomes[first + n] == Outcome::silence) log_p = log_p_silence(drive);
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

void maximise_by_newton(const Design& design, Optimum& optimum) {
    constexpr int max_steps = 200;
    constexpr double tolerance_nats = 1e-7;
    const std::vector<Outcome> outcomes = outcome_by_bin(design.spikes(), optimum.unit);
    Eigen::VectorXd& theta = optimum.parameters;
    Quadratic here = expand_objective(design, outcomes, optimum.penalty, theta);
    for (int steps = 0; steps < max_steps; ++steps, ++optimum.iterations) {
        const Eigen::VectorXd step = solve_semidefinite(here.curvature, here.gradient);
        const double promised_nats = step.dot(here.gradient) / 2;
        optimum.converged = promised_nats < tolerance_nats + 1e-12 * std::abs(here.value);
        if (optimum.converged) return;
        for (double length = 1;; length /= 3) {
            if (length < 1e-12) return;
            Quadratic there =
                expand_objective(design, outcomes, optimum.penalty, theta + length * step);
            if (there.value > here.value + 1e-3 * length * promised_nats) {
                theta += length * step;
                here = std::move(there);
                break;
            }
        }
    }
}

}  // namespace hawkesweep
