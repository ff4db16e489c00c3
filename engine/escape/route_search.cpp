#include "escape/route_search.hpp"

#include <algorithm>
#include <numeric>

#include "escape/attempt.hpp"
#include "escape/burst.hpp"
#include "escape/constants.hpp"
#include "escape/stages.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

/// A runaway starts with one neuron that draws others along, or with a group that rises together.
struct Leader {
    int neuron = 0;
    double rough_action = 0;  ///< Enough to rank leaders by.
};

struct Candidate {
    std::optional<Passage> passage;  ///< Absent on a route to the rule itself.
    Path path;
    int leader_rank = -1;  ///< −1 for a group.
};

class RouteSearch {
public:
    RouteSearch(const Network& network, const Settling& settled,
                const std::vector<Vector>& high_states, double limit)
        : network_(network), settled_(settled), high_states_(high_states), limit_(limit) {}

    /// Those that some high state holds, or all if there is none. The likeliest come first.
    std::vector<Leader> leaders() const {
        std::vector<Leader> found;
        for (int i = 0; i < network_.neurons(); ++i) {
            const auto holds = [&](const Vector& state) { return state[i] > high_share * limit_; };
            if (high_states_.empty() || std::ranges::any_of(high_states_, holds))
                found.push_back({i});
        }
        if (std::ssize(found) <= followed_leaders) return found;
        for (Leader& leader : found) leader.rough_action = rough_action(leader.neuron);
        std::ranges::stable_sort(found, {}, &Leader::rough_action);
        return found;
    }

    Candidate led_by_one(const Settling& settled, int leader) const {
        if (high_states_.empty())
            return {{}, Attempt(settled, led_by(leader, settled, limit_), limit_).path};
        const Passage passage = passage_of(settled, leader);
        return {passage, least_action(settled.action, passage)};
    }

    std::optional<Candidate> led_by_group() const {
        if (network_.neurons() == 1) return std::nullopt;
        if (high_states_.empty()) {
            return Candidate{{}, Attempt(settled_, led_by_all(settled_, limit_), limit_).path};
        }
        std::optional<Passage> likeliest;
        double least = INFINITY;
        int groups = 0;
        for (const Vector& state : high_states_) {
            if ((state.array() > group_load).count() < 2 || ++groups > most_groups) continue;
            Passage passage{settled_.history, state, 0, limit_};
            state.maxCoeff(&passage.neuron);
            if (const double guessed = guessed_action(settled_.action, passage); guessed < least) {
                least = guessed;
                likeliest = std::move(passage);
            }
        }
        if (!likeliest) return std::nullopt;
        return Candidate{likeliest, least_action(settled_.action, *likeliest)};
    }

private:
    Passage passage_of(const Settling& settled, int leader) const {
        return {settled.history, Vector::Unit(settled.action.neurons(), leader), leader, limit_};
    }

    /// That of its route among its neighbours alone or, if it needs more of them, of a first guess.
    double rough_action(int leader) const {
        const Settling near(neighbourhood(network_, settled_.calm_hz, leader), settled_.stepping);
        const double among_neighbours = led_by_one(near, 0).path.action;
        if (high_states_.empty()) return among_neighbours;
        return std::min(among_neighbours,
                        guessed_action(settled_.action, passage_of(settled_, leader)));
    }

    const Network& network_;
    const Settling& settled_;
    const std::vector<Vector>& high_states_;
    double limit_;
};

Vector shares_of_action(const Path& path) {
    const Vector spent = path.costs.colwise().sum().cwiseMax(1e-12);
    return spent / spent.sum();
}

/// Least action first. Of those that have found the same route, only the first is kept.
std::vector<Candidate> distinct(std::vector<Candidate> candidates) {
    std::ranges::stable_sort(candidates, {},
                             [](const Candidate& each) { return each.path.action; });
    std::vector<Candidate> kept;
    for (Candidate& candidate : candidates) {
        const Vector shares = shares_of_action(candidate.path);
        const auto is_same = [&](const Candidate& other) {
            return shares.cwiseMin(shares_of_action(other.path)).sum() > same_route_overlap;
        };
        if (std::ranges::none_of(kept, is_same)) kept.push_back(std::move(candidate));
    }
    return kept;
}

}  // namespace

Escape escape_by_any_route(const Network& network, const Settling& settled,
                           const std::vector<Vector>& high_states, double limit) {
    const RouteSearch search(network, settled, high_states, limit);
    const std::vector<Leader> leaders = search.leaders();
    const int followed = std::min<int>(std::ssize(leaders), followed_leaders);
    std::vector<Candidate> candidates;
    for (int rank = 0; rank < followed; ++rank) {
        candidates.push_back(search.led_by_one(settled, leaders[rank].neuron));
        candidates.back().leader_rank = rank;
    }
    if (std::optional<Candidate> group = search.led_by_group())
        candidates.push_back(std::move(*group));

    candidates = distinct(std::move(candidates));
    const double contending =
        (1 + contender_share) * candidates.front().path.action + contender_nats;
    for (Candidate& candidate : candidates) {
        if (!candidate.passage || !candidate.path.converged || candidate.path.action > contending)
            continue;
        candidate.path =
            slowest_needed(settled.action, *candidate.passage, std::move(candidate.path));
    }

    std::vector<Escape> escapes;
    for (Candidate& candidate : distinct(std::move(candidates))) {
        Escape escape = escape_along(settled, std::move(candidate.path), limit);
        if (candidate.leader_rank == followed - 1) {
            // The leaders that were not followed are like the last that was, but for their action.
            double routes = 0;
            for (auto leader = leaders.begin() + candidate.leader_rank; leader != leaders.end();
                 ++leader) {
                routes +=
                    std::exp(leaders[candidate.leader_rank].rough_action - leader->rough_action);
            }
            escape.log_wait_s -= std::log(routes);
        }
        escapes.push_back(std::move(escape));
    }
    return std::accumulate(escapes.begin(), escapes.end(), Escape{}, either);
}

}  // namespace hawkesweep::theory
