#include "fit/stability_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "fit/barrier_search.hpp"
#include "hawkesweep/simulation.hpp"

namespace hawkesweep {

TrialRun Examiner::run_trial(const Model& model, double limit_hz) {
    TrialRun trial{.realizations = 20, .mean_rate_hz = std::vector<double>(model.neurons())};
    // So short that a model which just lasts the horizon seldom fails it.
    trial.duration_s = std::clamp(horizon_s_ / 100 / trial.realizations, 1.,
                                  model.neurons() <= small_network ? 2000. : 200.);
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
    evidence.log_escape_time_s = quick_escape(model).log_mean_time_s();
    evidence.spare_nats = *evidence.log_escape_time_s - std::log(horizon_s_);
    constexpr double hopeless_nats = -7;
    if (model.neurons() > small_network || evidence.spare_nats < hopeless_nats) return evidence;

    const Lifetime found = lifetime(model, {.seed = seed_,
                                            .network_id = ++runs_,
                                            .limit_hz = limit_hz,
                                            .precision = 0.4,
                                            .horizon_s = 100 * horizon_s_,
                                            .effort_s = 2. + model.neurons()});
    evidence.lifetime = found;
    evidence.measured = found.mean_time_s || found.low_s >= horizon_s_;
    if (evidence.measured) {
        evidence.spare_nats = std::log(found.mean_time_s.value_or(found.low_s) / horizon_s_);
    }
    return evidence;
}

}  // namespace hawkesweep
