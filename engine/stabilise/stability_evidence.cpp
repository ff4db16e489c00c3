#include "stabilise/stability_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "escape/escape.hpp"
#include "model/input.hpp"
#include "stabilise/linear_bound.hpp"
#include "verdict/verdict.hpp"

namespace hawkesweep {
namespace {

constexpr int trial_realizations = 20;

/// A realization is this long up to so many neurons. Above that it shortens as its cost grows.
constexpr double longest_trial_s = 2000;
constexpr double neurons_of_longest_trial = 100;
constexpr double large_trial_s = 100;

/// The whole trial is at most this share of the horizon, so that a model which just lasts seldom
/// fails it.
constexpr double trial_share_of_horizon = 0.01;

/// A trial of this share of the length comes first, and catches most failures.
constexpr double first_trial_share = 0.05;

/// The factors by which a time must pass the horizon. The plateau survey needs none, as it leaves
/// out the cost of reaching a plateau.
constexpr double measured_margin = 1.5;
constexpr double estimated_margin = 10;

constexpr double lifetime_precision = 0.4;

/// Where the search does not steer by the measured lifetime, it gets only this much processor time.
constexpr double plateau_effort_s = 5;

/// Three events in all that time would have been seen with a chance of 95%.
constexpr double events_at_95_percent = 3;

}  // namespace

double StabilityEvidence::measured_bound_s() const {
    const double by_trial_s = trial.diverged == 0 ? trial.simulated_s / events_at_95_percent : 0;
    return std::max(by_trial_s, lifetime ? lifetime->low_s : 0);
}

Survey Examiner::survey_for(const Model& model) const {
    return grows_linearly(model.form.nonlinearity) ? plateau_survey(goal_, threads_)
                                                   : burst_survey(model, goal_.limit_hz, threads_);
}

TrialRun Examiner::run_trial(const Network& network, double share_of_length) {
    const double affordable_s =
        std::clamp(longest_trial_s * std::pow(neurons_of_longest_trial / network.neurons(), 2),
                   large_trial_s, longest_trial_s);
    const double full_s =
        std::min(goal_.horizon_s * trial_share_of_horizon / trial_realizations, affordable_s);
    const SimulationSettings settings{
        .realizations = trial_realizations,
        .duration_s = std::max(std::round(share_of_length * full_s), 1.),
        .seed = seed_,
        .network_id = ++runs_,
        .limit_hz = goal_.limit_hz};
    const Simulation simulation = simulate_all(network, settings, threads_);
    const std::span<const double> recorded_hz(goal_.recorded_hz.data(), goal_.recorded_hz.size());
    return {.realizations = settings.realizations,
            .duration_s = settings.duration_s,
            .simulated_s = simulation.simulated_s(),
            .diverged = static_cast<int>(simulation.divergence_times_s().size()),
            .locked = assess(network, settings, simulation, recorded_hz).realizations_locked,
            .mean_rate_hz = simulation.mean_rates_hz()};
}

double Examiner::log_escape_time_s(const Model& model) const {
    constexpr int starts = 30;
    const Network network(with_constant_drive(model, InputDrive(model).mean()));
    return theory::estimate_escape(network, {.starts = starts, .limit_hz = goal_.limit_hz})
        .log_mean_time_s();
}

bool Examiner::may_last(const Model& model) {
    const Network network(model);
    const double log_horizon_s = std::log(goal_.horizon_s);
    if (!run_trial(network, first_trial_share).calm()) return false;
    return proved_log_time_s(network, goal_.limit_hz) >= log_horizon_s ||
           log_escape_time_s(model) >= log_horizon_s;
}

StabilityEvidence Examiner::examine(const Model& model) {
    const Network network(model);
    StabilityEvidence evidence{goal_.limit_hz, run_trial(network, first_trial_share)};
    const TrialRun& trial = evidence.trial;
    const auto conclude = [&](Grounds grounds, double log_time_s, double margin) {
        evidence.grounds = grounds;
        evidence.log_time_s = log_time_s;
        evidence.spare_nats = log_time_s - std::log(margin * goal_.horizon_s);
        return evidence;
    };
    const bool plateaus = grows_linearly(network.nonlinearity());
    const auto survey = [&] {
        const auto routes = survey_for(model)(model);
        return evidence.log_routes_time_s.emplace(routes ? theory::log_wait_for_any_s(*routes) : 0);
    };
    const double log_horizon_s = std::log(goal_.horizon_s);

    if (trial.calm()) {
        evidence.log_proved_time_s = proved_log_time_s(network, goal_.limit_hz);
        if (evidence.log_proved_time_s < log_horizon_s) {
            evidence.log_proved_time_s.reset();
            if (plateaus && survey() < log_horizon_s)
                return conclude(Grounds::estimated, *evidence.log_routes_time_s, 1);
        }
        evidence.trial = run_trial(network, 1);
    }
    if (trial.diverged > 0)
        return conclude(Grounds::measured, std::log(trial.simulated_s / trial.diverged),
                        measured_margin);
    if (trial.locked > 0) {
        conclude(Grounds::measured, std::log(trial.simulated_s / trial.locked), measured_margin);
        evidence.spare_nats +=
            std::max(std::log(goal_.horizon_s / StabilityGoal::lock_horizon_s), 0.);
        return evidence;
    }
    if (evidence.log_proved_time_s)
        return conclude(Grounds::proved, *evidence.log_proved_time_s, 1);

    evidence.log_escape_time_s = log_escape_time_s(model);
    if (measure(model, evidence)) {
        const Lifetime& found = *evidence.lifetime;
        return conclude(Grounds::measured, std::log(found.mean_time_s.value_or(found.low_s)),
                        found.mean_time_s ? measured_margin : 1);
    }
    conclude(Grounds::estimated, *evidence.log_escape_time_s, estimated_margin);
    if (evidence.spare_nats < 0) return evidence;
    const double log_routes_s = plateaus ? *evidence.log_routes_time_s : survey();
    const double margin = plateaus ? 1 : estimated_margin;
    if (log_routes_s - std::log(margin) - log_horizon_s < evidence.spare_nats)
        conclude(Grounds::estimated, log_routes_s, margin);
    return evidence;
}

bool Examiner::measure(const Model& model, StabilityEvidence& evidence) {
    constexpr double farthest_over_horizon = 100;
    const int neurons = model.neurons();
    if (neurons > measurable_network) return false;
    // A step of splitting costs in proportion to the neurons, and so do the spikes.
    double effort_s = 2 + neurons * (1 + neurons / 40.);
    if (grows_linearly(model.form.nonlinearity)) effort_s = std::min(effort_s, plateau_effort_s);
    const Lifetime& found = evidence.lifetime.emplace(
        lifetime(model, {.seed = seed_,
                         .network_id = ++runs_,
                         .limit_hz = goal_.limit_hz,
                         .precision = lifetime_precision,
                         .horizon_s = farthest_over_horizon * goal_.horizon_s,
                         .effort_s = effort_s,
                         .threads = threads_}));
    return found.mean_time_s || found.low_s >= goal_.horizon_s;
}

}  // namespace hawkesweep
