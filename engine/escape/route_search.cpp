#include "escape/route_search.hpp"

#include <algorithm>
#include <numeric>

#include "escape/attempt.hpp"
#include "escape/burst.hpp"
#include "escape/constants.hpp"
#include "escape/leaders.hpp"
#include "escape/stages.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

struct Candidate {
    std::optional<Passage> passage;  ///< Absent on a route to the rule itself.
    Path path;
    int leader_rank = -1;  ///< −1 for a group.
};

Candidate led_by_one(const Leader& leader, const Settling& settled, double limit) {
    Candidate candidate{.path = path_of(leader, settled, limit)};
    if (leader.held) candidate.passage = passage_of(leader, settled, limit);
    return candidate;
}

std::optional<Candidate> led_by_group(const Settling& settled,
                                      const std::vector<Vector>& high_states, double limit) {
    if (settled.action.neurons() == 1) return std::nullopt;
    if (goes_straight_to_rule(settled.action, limit))
        return Candidate{{}, Attempt(settled, led_by_all(settled, limit), limit).past_the_limit()};
    std::optional<Passage> likeliest;
    double least = INFINITY;
    int groups = 0;
    for (const Vector& state : high_states) {
        if ((state.array() > group_load).count() < 2 || ++groups > most_groups) continue;
        Passage passage{settled.history, state, 0, limit};
        state.maxCoeff(&passage.neuron);
        if (const double guessed = guessed_action(settled.action, passage); guessed < least) {
            least = guessed;
            likeliest = std::move(passage);
        }
    }
    if (!likeliest) return std::nullopt;
    return Candidate{likeliest, least_action(settled.action, *likeliest)};
}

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
    const std::vector<Leader> leaders = leaders_of(network, settled, high_states, limit);
    const int followed = std::min<int>(std::ssize(leaders), followed_leaders);
    std::vector<Candidate> candidates;
    for (int rank = 0; rank < followed; ++rank) {
        candidates.push_back(led_by_one(leaders[rank], settled, limit));
        candidates.back().leader_rank = rank;
    }
    if (std::optional<Candidate> group = led_by_group(settled, high_states, limit))
        candidates.push_back(std::move(*group));
    if (candidates.empty()) return {};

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
