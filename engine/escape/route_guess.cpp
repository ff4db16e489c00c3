#include "escape/route_guess.hpp"

#include <algorithm>
#include <cmath>

#include "escape/path_kernels.hpp"
#include "escape/trajectory.hpp"

namespace hawkesweep::theory {
namespace {

/// A kick this far over the limit is sure to meet the rule, if it lasts.
constexpr double just_over = 1.01;

int route_steps(const Action& action) {
    constexpr int climb_memories = 3;
    return in_whole_blocks(action.window_steps() + climb_memories * action.memory_steps());
}

/// The trajectory from calm, with loads of at least `kick` for some steps, if it meets the rule.
std::optional<RouteGuess> after_kick(const Settling& settled, const Vector& kick, int steps,
                                     double limit) {
    const Action& action = settled.action;
    Matrix floor = Matrix::Zero(steps + action.window_steps(), action.neurons());
    floor.topRows(steps).rowwise() = kick.transpose();
    const Matrix trajectory = action.trajectory(settled.history, floor).bottomRows(floor.rows());
    const std::optional<Escape> escape = unaided_escape(action, trajectory, limit);
    if (!escape || !escape->burst) return std::nullopt;

    const int end = static_cast<int>(std::lround(escape->delay_s / action.step_s()));
    const int kept = std::min(end, route_steps(action));
    Matrix loads = settled.history.bottomRows(1).replicate(route_steps(action), 1);
    loads.bottomRows(kept) = trajectory.middleRows(end - kept, kept);
    return RouteGuess{std::move(loads), escape->burst->runaway_neuron};
}

}  // namespace

double guessed_action(const Settling& settled, const RouteGuess& guess) {
    Matrix whole(settled.history.rows() + guess.loads.rows(), guess.loads.cols()), gradient;
    whole << settled.history, guess.loads;
    return settled.action.terms(whole, gradient).sum();
}

RouteGuess likeliest_kick(int leader, const Settling& settled, double limit) {
    constexpr int halvings = 7, longer = 3;
    const Action& action = settled.action;
    const Vector alone = Vector::Unit(action.neurons(), leader);
    const int window = action.window_steps();
    std::optional<RouteGuess> best;
    double least = INFINITY;
    for (int steps = 1; steps <= window;
         steps = steps < window ? std::min(longer * steps, window) : window + 1) {
        double strong = just_over * limit * window / steps;
        if (!action.has_counts()) strong = std::min(strong, 1.0);
        std::optional<RouteGuess> guess = after_kick(settled, strong * alone, steps, limit);
        if (!guess) continue;
        double weak = 1e-3 * strong;
        for (int round = 0; round < halvings; ++round) {
            const double middle = std::sqrt(weak * strong);
            std::optional<RouteGuess> tried = after_kick(settled, middle * alone, steps, limit);
            (tried ? strong : weak) = middle;
            if (tried) guess = std::move(tried);
        }
        const double guessed = guessed_action(settled, *guess);
        if (!best || guessed < least) {
            least = guessed;
            best = std::move(guess);
        }
    }
    return best.value();
}

RouteGuess led_by(int leader, const Settling& settled, double limit) {
    if (settled.action.has_counts()) return likeliest_kick(leader, settled, limit);
    const Vector kick = just_over * limit * Vector::Unit(settled.action.neurons(), leader);
    for (int steps = settled.action.memory_steps() / 4 + 1;; steps += steps / 2 + 1) {
        if (auto guess = after_kick(settled, kick, steps, limit)) return *guess;
    }
}

RouteGuess led_by_all(const Settling& settled, double limit) {
    const Action& action = settled.action;
    Vector kick = (settled.calm_hz / action.unit_hz()).cwiseMax(1e-4);
    while (true) {
        kick = (1.5 * kick).cwiseMin(just_over * limit);
        if (auto guess = after_kick(settled, kick, action.window_steps(), limit)) return *guess;
    }
}

}  // namespace hawkesweep::theory
