#include "escape/prefactor.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/stop.hpp"
#include "escape/burst.hpp"
#include "escape/constants.hpp"
#include "escape/path_kernels.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

/// The neurons that spend a real share of the action, largest first.
std::vector<int> involved_neurons(const Vector& spent, int most) {
    std::vector<int> neurons(spent.size());
    std::iota(neurons.begin(), neurons.end(), 0);
    std::erase_if(neurons, [&](int i) { return spent[i] < involved_share * spent.maxCoeff(); });
    std::stable_sort(neurons.begin(), neurons.end(),
                     [&](int a, int b) { return spent[a] > spent[b]; });
    neurons.resize(std::min<std::size_t>(neurons.size(), most));
    return neurons;
}

/// The Hessian of the action by the loads of the last `steps` steps, by finite differences.
Matrix hessian_of(const Action& action, Matrix path, int steps) {
    const int size = steps * action.neurons();
    Matrix hessian(size, size), gradient, moved;
    action.terms(path, gradient);
    for (int k = 0; k < size; ++k) {
        throw_if_stopped();
        double& load = path.bottomRows(steps)(k % steps, k / steps);
        const double before = load;
        const double change = 1e-6 * (action.has_counts() ? load : load * (1 - load));
        load += change;
        action.terms(path, moved);
        load = before;
        hessian.col(k) = ((moved - gradient).bottomRows(steps) / change).reshaped();
    }
    return 0.5 * (hessian + hessian.transpose());
}

/// ln D for the last `steps` steps of a path, which comes with its history.
std::optional<double> log_pinned_determinant(const Action& action, const Matrix& path, int steps,
                                             const std::vector<int>& neurons) {
    const Matrix deviations = path.bottomRows(steps).unaryExpr(
        [&](double load) { return std::sqrt(action.load_variance(load)); });
    Matrix gradient;
    action.terms(path, gradient);
    const Matrix tilts = gradient.bottomRows(steps).cwiseProduct(deviations);
    const Vector tilt = tilts(Eigen::indexing::all, neurons).reshaped();
    const Vector deviation = deviations(Eigen::indexing::all, neurons).reshaped();

    // det(H + a·aᵀ/v)·v = det H·(aᵀH⁻¹a + v), where v is the part of the neurons left out.
    const double left_out = std::max(tilts.squaredNorm() - tilt.squaredNorm(), 1e-4);
    const Action part = action.of_part(neurons, path);
    const Matrix own_path = path(Eigen::indexing::all, neurons);
    const Eigen::LLT<Matrix> factors(deviation.asDiagonal() * hessian_of(part, own_path, steps) *
                                         deviation.asDiagonal() +
                                     tilt * tilt.transpose() / left_out);
    if (factors.info() != Eigen::Success) return std::nullopt;

    // A load acts on its own step, but a spike does not act on itself.
    const double self_action =
        (1 - part.gains_within_steps(own_path).bottomRows(steps).array()).abs().log().sum();
    return 2 * (factors.matrixLLT().diagonal().array().log().sum() - self_action) +
           std::log(left_out);
}

std::optional<double> log_prefactor_up_to(const Action& action, const Matrix& history,
                                          const Path& path, double left_share) {
    const int memory = action.memory_steps();
    const Vector by_step = path.costs.rowwise().sum().cwiseMax(0);
    const Spending spending(path);
    const double total = spending.total();
    const int end = spending.step_at(1 - left_share);
    const int steps =
        end - spending.step_at(onset_share) + static_cast<int>(lead_memories * memory) + 1;
    const Vector by_neuron = path.costs.colwise().sum();
    const std::vector<int> neurons =
        involved_neurons(by_neuron, std::min(neighbourhood_size, most_hessian_loads / steps));
    if (end == 0 || by_neuron(neurons).sum() < least_covered_share * total) return std::nullopt;

    Matrix whole(memory + end, action.neurons());
    whole << history, path.loads.topRows(end);
    Matrix stretch = whole.topRows(1).replicate(memory + in_whole_blocks(steps), 1);
    const Eigen::Index known = std::min(whole.rows(), stretch.rows());
    stretch.bottomRows(known) = whole.bottomRows(known);
    stretch = stretch.cwiseMax(1e-6).cwiseMin(action.has_counts() ? INFINITY : 1 - 1e-4);
    const std::optional<double> log_determinant =
        log_pinned_determinant(action, stretch, steps, neurons);
    if (!log_determinant) return std::nullopt;

    const double spending_hz = std::sqrt(by_step[end - 1] * by_step[end]) / action.step_s();
    const double left = by_step.tail(by_step.size() - end).sum();
    const double result =
        std::log(spending_hz / (2 * std::numbers::pi * std::sqrt(2 * left))) - *log_determinant / 2;
    return std::isfinite(result) ? std::optional(result) : std::nullopt;
}

}  // namespace

std::optional<double> log_prefactor_hz(const Action& action, const Matrix& history,
                                       const Path& path) {
    const std::optional<double> late = log_prefactor_up_to(action, history, path, share_left);
    return late ? late : log_prefactor_up_to(action, history, path, early_share_left);
}

}  // namespace hawkesweep::theory
