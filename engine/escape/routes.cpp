#include "escape/routes.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/threads.hpp"
#include "escape/attempt.hpp"
#include "escape/burst.hpp"
#include "escape/trajectory.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

Route route_along(const Attempt& attempt, const Settling& settled, const PathFeatures& features) {
    const Action& action = settled.action;
    const Burst burst = burst_along(action, attempt.path, settled.calm_hz);
    Matrix by_load, unexpected;
    action.terms(attempt.whole, by_load, &unexpected);
    // Past the unlikely part the path follows the model, and any mismatch there is error.
    const Eigen::Index end =
        1 + std::lround((burst.onset_s + 1.25 * burst.duration_s) / burst.step_s);
    return {
        burst.action, -rough_log_wait_s(burst, settled.calm_hz),
        features.gradients(attempt.whole, unexpected.topRows(std::min(end, unexpected.rows())))};
}

std::optional<Settling> calm_state(const Network& network, Stepping stepping, double limit) {
    Settling settled(Action(network, stepping));
    if (unaided_escape(settled.action, settled.trajectory, limit)) return std::nullopt;
    if (network.neurons() == 1) return settled;
    settled =
        Settling(settled.action.with_biases_of(with_background_noise(network, settled.calm_hz)));
    if (unaided_escape(settled.action, settled.trajectory, limit)) return std::nullopt;
    return settled;
}

}  // namespace

double log_wait_for_any_s(const std::vector<Route>& routes) {
    double most = -INFINITY, sum = 0;
    for (const Route& route : routes) most = std::max(most, route.log_rate_hz);
    for (const Route& route : routes) sum += std::exp(route.log_rate_hz - most);
    return -most - std::log(sum);
}

RouteSurvey::RouteSurvey(const Network& pattern, double limit_hz, int threads)
    : stepping_(pattern.neurons() < large_network ? Stepping(pattern, limit_hz)
                                                  : Stepping(pattern, limit_hz, 8)),
      limit_(limit_hz / stepping_.unit_hz),
      threads_(threads),
      last_(pattern.neurons() == 1 ? 1 : pattern.neurons() + 1) {}

std::optional<std::vector<Route>> RouteSurvey::routes_of(const Model& model) {
    const Network network(model);
    const std::optional<Settling> calm = calm_state(network, stepping_, limit_);
    if (!calm) return std::nullopt;
    const Settling& settled = *calm;
    const auto afresh = [&](int leader) {
        const bool alone = leader < network.neurons();
        return Attempt(
            settled, alone ? led_by(leader, settled, limit_) : led_by_all(settled, limit_), limit_);
    };
    const auto likeliest = [&](int leader) {
        if (surveys_ == 0) return afresh(leader);
        Attempt handed_on(settled, last_[leader], limit_);
        // It may sit in a minimum that is no longer the lowest. Large networks check by turns.
        if (network.neurons() >= large_network && (leader + surveys_) % 3 != 0) return handed_on;
        Attempt fresh = afresh(leader);
        return fresh.path.action < handed_on.path.action ? fresh : handed_on;
    };

    // Below this a path has too few unexpected spikes to show what would stop it.
    constexpr double least_action_nats = 1;
    const PathFeatures features(network, settled.action);
    std::vector<Route> routes(last_.size());
    std::vector<RouteGuess> found(last_.size());
    std::atomic<bool> too_easy = false;
    parallel_for(std::ssize(last_), threads_, [&](std::int64_t leader) {
        if (too_easy) return;
        Attempt best = likeliest(static_cast<int>(leader));
        if (!(best.path.action >= least_action_nats)) too_easy = true;
        routes[leader] = route_along(best, settled, features);
        found[leader] = {std::move(best.path.loads), best.path.neuron};
    });
    if (too_easy) return std::nullopt;
    last_ = std::move(found);
    ++surveys_;
    return routes;
}

}  // namespace hawkesweep::theory
