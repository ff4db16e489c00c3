#include "escape/leaders.hpp"

#include <algorithm>

#include "escape/attempt.hpp"
#include "escape/constants.hpp"
#include "escape/trajectory.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

/// What a burst of this neuron leads to, if to anything.
std::optional<Leader> by_aftermath(const Settling& settled, int neuron, double limit) {
    const Aftermath after(settled, Vector::Unit(settled.action.neurons(), neuron));
    if (int held = 0; after.late.maxCoeff(&held) > settled.high_load(limit))
        return Leader{neuron, held};
    if (settled.oscillates || after.peak < within_reach_share * limit) return std::nullopt;
    return Leader{neuron};
}

}  // namespace

bool goes_straight_to_rule(const Action& action, double limit) {
    return action.has_counts() || limit < low_limit_share;
}

Aftermath::Aftermath(const Settling& settled, const Vector& raised) {
    const Action& action = settled.action;
    const Matrix after = free_trajectory(
        action, settled.history.cwiseMax(raised.transpose().replicate(action.memory_steps(), 1)),
        settling_s);
    late = after.bottomRows(after.rows() / 2 + 1).colwise().mean();
    peak = window_loads(after, action.window_steps()).maxCoeff();
}

std::vector<Leader> leaders_of(const Network& network, const Settling& settled,
                               const std::vector<Vector>& high_states, double limit) {
    const Vector calm = settled.calm_hz / settled.action.unit_hz();
    std::vector<Leader> leaders;
    std::vector<std::pair<Leader, Settling>> among_neighbours;
    for (int i = 0; i < network.neurons(); ++i) {
        const std::vector<int> neighbours = neighbours_of(network, i);
        Settling near(settled.action.among(neighbours, calm));
        const auto holds = [&](const Vector& state) { return state[i] > high_share * limit; };
        std::optional<Leader> leader = Leader{i}, first = Leader{0};  // in the whole, and in `near`
        if (!goes_straight_to_rule(settled.action, limit)) {
            const bool is_held = std::ranges::any_of(high_states, holds);
            first = is_held ? Leader{0, 0} : by_aftermath(near, 0, limit);
            if (!first) continue;
            leader = is_held ? Leader{i, i} : by_aftermath(settled, i, limit);
        }
        if (!leader) continue;
        leaders.push_back(*leader);
        among_neighbours.emplace_back(*first, std::move(near));
    }
    if (std::ssize(leaders) <= followed_leaders) return leaders;

    // By the route among the neighbours alone or, if it needs more of them, by a first guess.
    for (std::size_t k = 0; k < leaders.size(); ++k) {
        Leader& leader = leaders[k];
        const auto& [first, near] = among_neighbours[k];
        leader.rough_action = path_of(first, near, limit).action;
        if (!leader.held) continue;
        leader.rough_action =
            std::min(leader.rough_action,
                     guessed_action(settled.action, passage_of(leader, settled, limit)));
    }
    std::ranges::stable_sort(leaders, {}, &Leader::rough_action);
    return leaders;
}

Passage passage_of(const Leader& leader, const Settling& settled, double limit) {
    return {settled.history, Vector::Unit(settled.action.neurons(), leader.neuron),
            leader.held.value(), limit};
}

Path path_of(const Leader& leader, const Settling& settled, double limit) {
    if (leader.held) return least_action(settled.action, passage_of(leader, settled, limit));
    return Attempt(settled, likeliest_kick(leader.neuron, settled, limit), limit).past_the_limit();
}

}  // namespace hawkesweep::theory
