#include "escape/least_action.hpp"

#include <algorithm>
#include <cmath>

#include "escape/constants.hpp"
#include "escape/descent.hpp"
#include "escape/path_kernels.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

/// The parts of a path, in steps.
struct Schedule {
    /// The climb may take `memories` times the filters' length.
    Schedule(const Action& action, double memories) {
        const int memory = std::max(action.memory_steps(), 8);
        window = action.window_steps();
        held = std::min(window, static_cast<int>(held_memories * memory));
        steps = in_whole_blocks(static_cast<int>(memories * memory) + held);
        arrival = steps - held;
    }

    int window;  ///< The second of the divergence rule.
    int held;    ///< Just enough of it for the filters to fill.
    int steps;
    int arrival;
};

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
    return action.trajectory(passage.history, floor);
}

/// Once the filters have filled, staying up costs the same in every step.
double whole_action(const Matrix& costs, const Schedule& schedule) {
    const int late = std::max(1, schedule.held / 4);
    return costs.sum() + (schedule.window - schedule.held) * costs.bottomRows(late).sum() / late;
}

Path least_action_on(const Action& action, const Passage& passage, const Schedule& schedule) {
    Matrix path = first_guess(action, passage, schedule);
    const auto [costs, converged] = descend(action, rule_floor(passage, schedule), path);
    return {path.bottomRows(schedule.steps),
            costs,
            passage.neuron,
            (schedule.arrival + passage.limit * schedule.window) * action.step_s(),
            whole_action(costs, schedule),
            converged};
}

}  // namespace

double guessed_action(const Action& action, const Passage& passage) {
    const Schedule schedule(action, quick_climb_memories);
    Matrix gradient;
    const Matrix costs = action.terms(first_guess(action, passage, schedule), gradient);
    // The others only follow, and what they seem to cost is an error of the trajectory's coarse
    // steps.
    const Vector pushed = (passage.push.array() > 0.05).cast<double>();
    return whole_action(costs * pushed, schedule);
}

Path least_action(const Action& action, const Passage& passage) {
    return least_action_on(action, passage, Schedule(action, quick_climb_memories));
}

Path slowest_needed(const Action& action, const Passage& passage, Path quick) {
    Path best = std::move(quick);
    for (double memories = slower_climb_factor * quick_climb_memories;
         memories <= slowest_climb_memories && best.action > 1; memories *= slower_climb_factor) {
        const Schedule schedule(action, memories);
        if (schedule.steps * action.neurons() > most_slow_path_loads) break;
        Path slower = least_action_on(action, passage, schedule);
        const bool much_better =
            slower.action < (1 - worthwhile_share) * best.action - worthwhile_nats;
        if (slower.action < best.action) best = std::move(slower);
        if (!much_better) break;
    }
    return best;
}

}  // namespace hawkesweep::theory
