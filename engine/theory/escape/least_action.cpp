#include "theory/escape/least_action.hpp"

#include <algorithm>
#include <cmath>

#include "theory/escape/minimize.hpp"
#include "theory/escape/path_kernels.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

/// The parts of a path, in steps.
struct Schedule {
    /// The climb may take `memories` times the filters' length.
    Schedule(const Action& action, double memories) {
        const int memory = std::max(action.memory_steps(), 8);
        window = action.window_steps();
        held = action.neurons() < large_network ? window : std::min(window, memory + memory / 2);
        const int least = static_cast<int>(memories * memory) + held;
        steps = (least + step_block - 1) / step_block * step_block;
        arrival = steps - held;
    }

    int window;  ///< The second of the divergence rule.
    int held;    ///< All of it, or in a large network just enough for the filters to fill.
    int steps;
    int arrival;
};

constexpr double quick_climb = 2;

/// The floor that the divergence rule puts under the loads.
Matrix rule_floor(const Passage& passage, const Schedule& schedule) {
    Matrix floor = Matrix::Zero(schedule.steps, passage.push.size());
    floor.col(passage.neuron).tail(schedule.held).fill(passage.limit);
    return floor;
}

Matrix first_guess(const Action& action, const Passage& passage, const Schedule& schedule) {
    Matrix floor = rule_floor(passage, schedule);
    for (int t = 0; t < schedule.arrival; ++t) {
        floor.row(t) = std::pow((t + 1.0) / schedule.arrival, 2) * passage.limit * passage.push;
    }
    return action.drift(passage.history, floor);
}

/// Once the filters have filled, staying up costs the same in every step.
double whole_action(const Matrix& costs, const Schedule& schedule) {
    const int late = std::max(1, schedule.held / 4);
    return costs.sum() + (schedule.window - schedule.held) * costs.bottomRows(late).sum() / late;
}

// A load is floor + (1 − floor)·sin²θ with tan(θ/2) = x. That keeps it within its bounds, and the
// cost of a bin has much the same curvature in θ at every load.
Path least_action_on(const Action& action, const Passage& passage, const Schedule& schedule) {
    const int neurons = static_cast<int>(passage.push.size());
    const int steps = schedule.steps;
    const Eigen::ArrayXXd floor = rule_floor(passage, schedule);
    Matrix path = first_guess(action, passage, schedule);
    const Eigen::ArrayXXd squared_sine =
        ((path.bottomRows(steps).array() - floor) / (1 - floor)).max(1e-6).min(1 - 1e-4);
    Vector x = (squared_sine.sqrt() / (1 + (1 - squared_sine).sqrt())).reshaped();

    Matrix costs, by_load;
    const Objective objective = [&](const Vector& point, Vector& gradient) {
        const Eigen::Map<const Eigen::ArrayXXd> tangent(point.data(), steps, neurons);
        const Eigen::ArrayXXd scale = 2 / (1 + tangent.square());
        path.bottomRows(steps) = floor + (1 - floor) * (tangent * scale).square();
        costs = action.terms(path, by_load);
        Eigen::Map<Eigen::ArrayXXd>(gradient.data(), steps, neurons) =
            by_load.array() * (1 - floor) * 2 * tangent * scale.square() * (scale - 1);
        return costs.sum();
    };
    constexpr double tolerance = 5e-3;
    minimize(objective, x, tolerance, neurons < large_network ? 400 : 150);
    Vector gradient(x.size());
    objective(x, gradient);
    return {path.bottomRows(steps), costs, schedule.arrival, whole_action(costs, schedule)};
}

}  // namespace

double guessed_action(const Action& action, const Passage& passage) {
    const Schedule schedule(action, quick_climb);
    Matrix gradient;
    const Matrix costs = action.terms(first_guess(action, passage, schedule), gradient);
    // The others only follow, and what they seem to cost is an error of the drift's coarse steps.
    const Vector pushed = (passage.push.array() > 0.05).cast<double>();
    return whole_action(costs * pushed, schedule);
}

Path least_action(const Action& action, const Passage& passage) {
    return least_action_on(action, passage, Schedule(action, quick_climb));
}

Path slowest_needed(const Action& action, const Passage& passage, Path quick) {
    // In a large network each try costs a second, and it is a group that rises slowly.
    const bool is_group = passage.push.sum() > 1;
    const int longest = passage.push.size() < large_network ? 54 : is_group ? 6 : 0;
    Path best = std::move(quick);
    for (int memories = 6; memories <= longest && best.action > 1; memories *= 3) {
        Path slower = least_action_on(action, passage, Schedule(action, memories));
        const bool much_better = slower.action < 0.9 * best.action - 0.5;
        if (slower.action < best.action) best = std::move(slower);
        if (!much_better) break;
    }
    return best;
}

}  // namespace hawkesweep::theory
