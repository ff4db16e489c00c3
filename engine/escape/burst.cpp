#include "escape/burst.hpp"

#include <algorithm>
#include <numeric>

#include "escape/trajectory.hpp"

namespace hawkesweep::theory {

Burst burst_along(const Action& action, const Path& path, int runaway_neuron,
                  const Vector& calm_hz) {
    const double step_s = action.step_s(), ceiling_hz = action.unit_hz();
    Burst burst{.runaway_neuron = runaway_neuron,
                .action = path.action,
                .step_s = step_s,
                .rates_hz = rates_by_neuron(action, path.loads)};
    path.costs.colwise().sum().maxCoeff(&burst.leader);

    // The unlikely part is where the middle 90% of the action is spent.
    Vector spent = path.costs.rowwise().sum().cwiseMax(0);
    std::partial_sum(spent.begin(), spent.end(), spent.begin());
    const auto step_at = [&](double share) {
        const double target = share * spent[spent.size() - 1];
        return static_cast<int>(std::lower_bound(spent.begin(), spent.end(), target) -
                                spent.begin());
    };
    const int first = step_at(0.05), steps = step_at(0.95) + 1 - first;
    burst.onset_s = first * step_s;
    burst.duration_s = steps * step_s;
    burst.spikes = path.loads.col(burst.leader).segment(first, steps).sum() * ceiling_hz * step_s;
    burst.usual_spikes = calm_hz[burst.leader] * burst.duration_s;
    return burst;
}

double log_wait_for_s(const Burst& burst, const Vector& calm_hz) {
    // An attempt waits for one of the leader's spikes, and lasts as long as the burst.
    const double attempt_s = 1 / std::max(calm_hz[burst.leader], 1e-300) + burst.duration_s;
    return std::log(attempt_s) + burst.action;
}

}  // namespace hawkesweep::theory
