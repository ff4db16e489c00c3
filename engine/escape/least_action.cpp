#include "escape/least_action.hpp"

#include <algorithm>
#include <cmath>

#include "escape/descent.hpp"
#include "escape/path_kernels.hpp"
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
        steps = in_whole_blocks(static_cast<int>(memories * memory) + held);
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
    return action.trajectory(passage.history, floor);
}

/// Once the filters have filled, staying up costs the same in every step.
double whole_action(const Matrix& costs, const Schedule& schedule) {
    const int late = std::max(1, schedule.held / 4);
    return costs.sum() + (schedule.window - schedule.held) * costs.bottomRows(late).sum() / late;
}

Path least_action_on(const Action& action, const Passage& passage, const Schedule& schedule) {
    Matrix path = first_guess(action, passage, schedule);
    const Matrix costs = descend(action, rule_floor(passage, schedule), path);
    return {path.bottomRows(schedule.steps), costs, schedule.arrival,
            whole_action(costs, schedule)};
}

}  // namespace

double guessed_action(const Action& action, const Passage& passage) {
    const Schedule schedule(action, quick_climb);
    Matrix gradient;
    const Matrix costs = action.terms(first_guess(action, passage, schedule), gradient);
    // The others only follow, and what they seem to cost is an error of the trajectory's coarse
    // steps.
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
