#include "stabilise/stability_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "escape/escape.hpp"
#include "escape/routes.hpp"
#include "hawkesweep/simulation.hpp"

namespace hawkesweep {

TrialRun Examiner::run_trial(const Model& model, double limit_hz) {
    TrialRun trial{.realizations = 20, .mean_rate_hz = std::vector<double>(model.neurons())};
    // So short that a model which just lasts the horizon seldom fails it.
    const double longest_s = model.neurons() <= 16 ? 2000 : 200;
    trial.duration_s = std::clamp(horizon_s_ / 100 / trial.realizations, 1., longest_s);
    double simulated_s = 0;
    for (const Realization& run : simulate(model, {.realizations = trial.realizations,
                                                  .duration_s = trial.duration_s,
                                                  .seed = seed_,
                                                  .network_id = ++runs_,
                                                  .limit_hz = limit_hz})) {
        trial.diverged += run.divergence_time_s.has_value();
        simulated_s += run.simulated_s;
        for (int i = 0; i < model.neurons(); ++i) trial.mean_rate_hz[i] += run.spike_counts[i];
    }
    for (double& rate_hz : trial.mean_rate_hz) rate_hz /= simulated_s;
    return trial;
}

StabilityEvidence Examiner::examine(const Model& model, double limit_hz) {
    StabilityEvidence evidence{limit_hz, run_trial(model, limit_hz)};
    const TrialRun& trial = evidence.trial;
    if (trial.diverged > 0) {
        evidence.spare_nats =
            std::log(trial.realizations * trial.duration_s / trial.diverged / horizon_s_);
        return evidence;
    }
    const Network network(model);
    evidence.log_escape_time_s = theory::estimate_escape(network, {.starts = 30}).log_mean_time_s();
    evidence.spare_nats = *evidence.log_escape_time_s - std::log(horizon_s_);
    measure(model, evidence);
    if (evidence.measured || evidence.spare_nats < 0) return evidence;

    const auto routes = theory::RouteSurvey(network, limit_hz, threads_).routes_of(model);
    evidence.log_routes_time_s = routes ? theory::log_wait_for_any_s(*routes) : 0;
    evidence.spare_nats =
        std::min(evidence.spare_nats, *evidence.log_routes_time_s - std::log(horizon_s_));
    return evidence;
}

void Examiner::measure(const Model& model, StabilityEvidence& evidence) {
    // A step of splitting costs in proportion to the neurons, and so do the spikes.
    const int neurons = std::min(model.neurons(), measurable_network);
    const double effort_s = 2 + neurons * (1 + neurons / 40.);
    const Lifetime found = lifetime(model, {.seed = seed_,
                                            .network_id = ++runs_,
                                            .limit_hz = evidence.limit_hz,
                                            .precision = 0.4,
                                            .horizon_s = 100 * horizon_s_,
                                            .effort_s = effort_s});
    evidence.lifetime = found;
    evidence.measured = found.mean_time_s || found.low_s >= horizon_s_;
    if (evidence.measured) {
        evidence.spare_nats = std::log(found.mean_time_s.value_or(found.low_s) / horizon_s_);
    }
}

}  // namespace hawkesweep
