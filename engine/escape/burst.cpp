#include "escape/burst.hpp"

#include <algorithm>
#include <numeric>

#include "escape/constants.hpp"
#include "escape/trajectory.hpp"

namespace hawkesweep::theory {

using namespace escape_constants;

Spending::Spending(const Path& path) : spent_(path.costs.rowwise().sum().cwiseMax(0)) {
    std::partial_sum(spent_.begin(), spent_.end(), spent_.begin());
}

int Spending::step_at(double share) const {
    return static_cast<int>(std::lower_bound(spent_.begin(), spent_.end(), share * total()) -
                            spent_.begin());
}

Burst burst_along(const Action& action, const Path& path, const Vector& calm_hz) {
    const double step_s = action.step_s(), ceiling_hz = action.unit_hz();
    Burst burst{.runaway_neuron = path.neuron,
                .action = path.action,
                .step_s = step_s,
                .rates_hz = rates_by_neuron(action, path.loads)};
    path.costs.colwise().sum().maxCoeff(&burst.leader);

    const Spending spending(path);
    const int first = spending.step_at((1 - burst_share) / 2);
    const int steps = spending.step_at((1 + burst_share) / 2) + 1 - first;
    burst.onset_s = first * step_s;
    burst.duration_s = steps * step_s;
    burst.spikes = path.loads.col(burst.leader).segment(first, steps).sum() * ceiling_hz * step_s;
    burst.usual_spikes = calm_hz[burst.leader] * burst.duration_s;
    return burst;
}

double rough_log_wait_s(const Burst& burst, const Vector& calm_hz) {
    // An attempt waits for one of the leader's spikes, and lasts as long as the burst.
    const double attempt_s = 1 / std::max(calm_hz[burst.leader], 1e-300) + burst.duration_s;
    return std::log(attempt_s) + burst.action;
}

Escape either(Escape first, Escape second) {
    const double log_wait_s = -log_sum(-first.log_wait_s, -second.log_wait_s);
    Escape& likelier = second.log_wait_s < first.log_wait_s ? second : first;
    likelier.log_wait_s = log_wait_s;
    return std::move(likelier);
}

}  // namespace hawkesweep::theory
