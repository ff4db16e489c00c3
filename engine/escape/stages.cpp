#include "escape/stages.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "escape/burst.hpp"
#include "escape/constants.hpp"
#include "escape/descent.hpp"
#include "escape/path_kernels.hpp"
#include "escape/prefactor.hpp"
#include "escape/trajectory.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

bool is_high(const Settling& settled, const Matrix& loads, double limit) {
    return loads.rowwise().sum().mean() >
           settled.calm_hz.sum() / settled.action.unit_hz() + high_share * limit;
}

/// The first step of a path, which comes with its history, from which the network stays high by
/// itself.
std::optional<int> point_of_no_return(const Settling& settled, const Matrix& whole, double limit) {
    const int memory = settled.action.memory_steps();
    const auto stays_high = [&](int step) {
        const Matrix free =
            free_trajectory(settled.action, whole.middleRows(step, memory), no_return_s);
        return is_high(settled, free.bottomRows(free.rows() / 3 + 1), limit);
    };
    int returns = 0, stays = static_cast<int>(whole.rows()) - memory;
    if (!stays_high(stays)) return std::nullopt;
    while (stays - returns > 1) {
        const int middle = (returns + stays) / 2;
        (stays_high(middle) ? stays : returns) = middle;
    }
    return stays;
}

/// A count over a sliding second passes z standard deviations z·e^(−z²/2)/√(2π) times a second.
double log_wait_to_pass_s(double action) {
    return action - 0.5 * std::log(std::max(action, 1.0) / std::numbers::pi);
}

/// Whether a burst is only a count that is high by chance, with little help from the filters.
bool is_plain_fluctuation(const Burst& burst) {
    const double unaided_action = burst.spikes * std::log(burst.spikes / burst.usual_spikes) -
                                  burst.spikes + burst.usual_spikes;
    return burst.duration_s > fluctuation_s && burst.action > fluctuation_share * unaided_action;
}

Escape first_stage(const Settling& settled, const Path& path, bool ends_high) {
    Burst burst = burst_along(settled.action, path, settled.calm_hz);
    double log_wait_s = rough_log_wait_s(burst, settled.calm_hz);
    if (!ends_high && is_plain_fluctuation(burst)) {
        log_wait_s = log_wait_to_pass_s(path.action);
    } else if (const auto log_prefactor = log_prefactor_hz(settled.action, settled.history, path)) {
        log_wait_s = path.action - *log_prefactor;
    }
    const double delay_s = std::max(path.diverged_s - burst.onset_s, burst.step_s);
    return {log_wait_s, delay_s, std::move(burst), path.converged};
}

/// How long the steady high state after `history` lasts, before chance takes it back to calm.
double log_wait_to_fall_s(const Settling& settled, const Matrix& history, double limit) {
    const Action& action = settled.action;
    const int memory = action.memory_steps();
    const Matrix settling = settling_trajectory(action, history);
    const Matrix high = settling.bottomRows(memory);
    if (!is_high(settled, high, limit)) return std::log(no_return_s);

    const Eigen::RowVectorXd calm = settled.history.colwise().mean();
    const Eigen::RowVectorXd rise = high.colwise().mean() - calm;
    const int steps = in_whole_blocks(static_cast<int>(settling.rows()));
    Matrix whole(memory + steps, action.neurons());
    whole.topRows(memory) = high;
    for (int t = 0; t < steps; ++t) {
        whole.row(memory + t) = calm + std::max(1 - (t + 1.0) / (steps - memory), 0.0) * rise;
    }
    // A spring holds the last memory down, to within a twentieth of the rise.
    const auto still_high = [&](const Matrix& path, Matrix& gradient) {
        constexpr double stiffness = 1000, slack = 0.05;
        const double height =
            (path.bottomRows(memory).colwise().mean() - calm).dot(rise) / rise.squaredNorm();
        const double excess = std::max(height - slack, 0.0);
        gradient.bottomRows(memory).rowwise() +=
            2 * stiffness * excess / (memory * rise.squaredNorm()) * rise;
        return stiffness * excess * excess;
    };
    const Matrix costs =
        descend(action, Eigen::ArrayXXd::Zero(steps, action.neurons()), whole, still_high).costs;
    const Path fall{.loads = whole.bottomRows(steps), .costs = costs, .action = costs.sum()};
    return fall.action - log_prefactor_hz(action, high, fall).value_or(0);
}

}  // namespace

Escape escape_along(const Settling& settled, Path path, double limit) {
    const Action& action = settled.action;
    const int memory = action.memory_steps(), steps = static_cast<int>(path.loads.rows());
    Matrix whole(memory + steps, action.neurons());
    whole << settled.history, path.loads;
    const std::optional<int> no_return = point_of_no_return(settled, whole, limit);
    if (!no_return) return first_stage(settled, path, false);

    path.costs.bottomRows(steps - *no_return).setZero();
    const double second_action = path.action - path.costs.sum();
    path.action = path.costs.sum();
    Escape escape = first_stage(settled, path, true);

    // Just past that point the network lingers, so the second stage starts a little later.
    const Matrix onward = whole.middleRows(std::min(*no_return + memory / 2, steps), memory);
    double log_second_s = log_wait_to_pass_s(second_action);
    if (const std::optional<Escape> restless = restless_escape(action, onward, limit)) {
        log_second_s = std::min(log_second_s, restless->log_wait_s);
    } else if (second_action > 1) {
        escape.log_wait_s += log_sum(0, log_second_s - log_wait_to_fall_s(settled, onward, limit));
    }
    escape.log_wait_s = log_sum(escape.log_wait_s, log_second_s);
    return escape;
}

}  // namespace hawkesweep::theory
