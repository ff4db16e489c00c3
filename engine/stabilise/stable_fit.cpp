#include "stabilise/stable_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "fit/behaviour.hpp"
#include "stabilise/aim.hpp"
#include "stabilise/barrier_search.hpp"
#include "stabilise/rate_matching.hpp"
#include "verdict/verdict.hpp"

namespace hawkesweep {
namespace {

constexpr int most_attempts = 12;

/// The search ends with this many models that last, or one that has little to spare.
constexpr int most_passes = 3;

/// How near to the horizon a candidate must land, to be compared with the others.
constexpr double candidate_slack_nats = 2.5;

/// Constant rates must pass the horizon by this much, or no model with their rates will.
constexpr double constant_margin_nats = 2;

/// For showing progress, as their number is not known ahead.
constexpr double usual_rounds = 15;

/// A model held under the usual limit could stick at a hundred times its recorded rate without ever
/// "diverging". So three times the busiest recorded second counts as a runaway, or a fifth of the
/// ceiling if that is more.
double limit_from_recording_hz(const BinnedSpikes& spikes) {
    const LagGrid& grid = spikes.grid;
    return std::clamp(3 * busiest_second_hz(spikes), grid.cap_hz() / 5, grid.limit_hz());
}

Model constant_model(const Optimiser& optimiser) {
    return optimiser.design().model_with(optimiser.constant_parameters());
}

StabilityGoal goal_for(const Optimiser& optimiser, const StableSettings& settings) {
    const BinnedSpikes& spikes = optimiser.design().spikes();
    StabilityGoal goal{settings.horizon_s,
                       settings.limit_hz.value_or(limit_from_recording_hz(spikes)),
                       mean_rates_hz(spikes), Eigen::ArrayXd(spikes.units())};
    const Network constant(constant_model(optimiser));
    const SimulationSettings brief{
        .realizations = 1, .duration_s = 2 * Excursions::hold_s, .limit_hz = goal.limit_hz};
    const Assessment verdicts =
        assess(constant, brief, simulate_all(constant, brief),
               {goal.recorded_hz.data(), goal.recorded_hz.data() + spikes.units()});
    for (int unit = 0; unit < spikes.units(); ++unit)
        goal.lock_hz[unit] = verdicts.neurons[unit].lock_hz;
    return goal;
}

double log_wait_by(const Survey& survey, const Model& model) {
    const auto routes = survey(model);
    return routes ? theory::log_wait_for_any_s(*routes) : -HUGE_VAL;
}

/// Whether even constant rates would pass the limit by chance within the horizon.
bool limit_is_too_low(const Optimiser& optimiser, const StabilityGoal& goal) {
    return log_wait_by(plateau_survey(goal, optimiser.threads()), constant_model(optimiser)) <
           std::log(goal.horizon_s) + constant_margin_nats;
}

std::function<void()> round_counter(const OnProgress& on_progress) {
    return [on_progress, rounds = 0]() mutable {
        if (on_progress) on_progress(1 - std::exp(-++rounds / usual_rounds));
    };
}

/// Takes one estimate to a stable fit, by the cheapest means that suffices.
class Stabiliser {
public:
    Stabiliser(Estimate estimated, const FitSettings& fit_settings, const StableSettings& settings)
        : estimate_(std::move(estimated)),
          fit_settings_(fit_settings),
          settings_(settings),
          examiner_(goal_for(estimate_.whole, settings), fit_settings.seed, fit_settings.threads),
          result_{.plain = estimate_.result()} {}

    StableFit run() && {
        if (limit_is_too_low(estimate_.whole, goal())) {
            if (!settings_.limit_hz) return std::move(*this).without_horizon();
            holds_rates_ = false;
            result_.notes.emplace_back(
                "Even constant rates would pass --limit-hz within the horizon, so the model may "
                "fire less than the recorded units.");
        }
        result_.before = examiner_.examine(result_.plain.model);
        if (!result_.before->lasts() || !accept_unconstrained()) search();
        return std::move(result_);
    }

private:
    const StabilityGoal& goal() const { return examiner_.goal(); }

    /// Moves the biases of the whole fit.
    RateMatch match() {
        if (!holds_rates_) return {Eigen::RowVectorXd::Zero(estimate_.whole.units())};
        RateMatch found =
            match_rates(estimate_.whole, fit_settings_.input_clock(), fit_settings_.seed);
        shift_biases(estimate_.whole, found.bias_shifts);
        return found;
    }

    /// Takes the whole fit as it stands for the result, and does the same to its twin.
    void accept(const RateMatch& rates, std::optional<StabilityEvidence> evidence,
                const BarrierSearch* search) {
        Estimate accepted = estimate_;
        if (accepted.partial) {
            if (search) search->impose_on(*accepted.partial);
            shift_biases(*accepted.partial, rates.bias_shifts);
        }
        result_.fit = accepted.result();
        result_.constrained = search != nullptr;
        result_.rates_matched = !rates.bias_shifts.isZero(0);
        result_.rate_ratios = rates.ratios;
        result_.after = std::move(evidence);
    }

    bool accept_unconstrained() {
        const RateMatch rates = match();
        if (holds_rates_ && !rates.is_close()) return false;
        const StabilityEvidence evidence = rates.bias_shifts.isZero(0)
                                               ? *result_.before
                                               : examiner_.examine(estimate_.whole.model());
        if (evidence.lasts()) accept(rates, evidence, nullptr);
        return evidence.lasts();
    }

    StableFit without_horizon() && {
        const std::string problem = fmt::format(
            "the bins are so wide that even constant rates would pass the limit of {:g} spikes/s "
            "within the horizon",
            goal().limit_hz);
        constexpr const char* cure = "--counts poisson, or a smaller --dt-ms and --refractory-ms";
        const RateMatch rates = match();
        if (!rates.is_close())
            throw InputError(fmt::format("found no stable fit: {}; try {}", problem, cure));
        accept(rates, {}, nullptr);
        result_.notes.push_back(fmt::format(
            "No time to a runaway is given, since {}. For one, use {}.", problem, cure));
        return std::move(result_);
    }

    /// Constrains the fit, and corrects the aim by what the examiner finds until a model lasts.
    void search() {
        Optimiser& optimiser = estimate_.whole;
        const Model& plain = result_.plain.model;
        const bool plateaus = holds_rates_ && grows_linearly(plain.form.nonlinearity);
        BarrierSearch search(optimiser,
                             plateaus ? examiner_.survey_for(plain)
                                      : burst_survey(plain, goal().limit_hz, optimiser.threads()),
                             holds_rates_ ? std::optional(goal().recorded_hz) : std::nullopt,
                             round_counter(settings_.on_progress));
        Aim aim(goal().horizon_s, optimiser.units(), plateaus);
        int passes = 0;
        for (int attempt = 0; attempt < most_attempts && passes < most_passes; ++attempt) {
            search.settle_at(aim.log_wait_s(), aim.slack_nats());
            const RateMatch rates = match();
            StabilityEvidence evidence = examiner_.examine(optimiser.model());
            const Aim::Outcome outcome =
                aim.correct(search.log_wait_s(), evidence, !holds_rates_ || rates.is_close());
            if (outcome == Aim::Outcome::fails) continue;
            if (passes++ == 0 ||
                optimiser.result().log_likelihood() > result_.fit.log_likelihood()) {
                accept(rates, std::move(evidence), &search);
            }
            if (outcome == Aim::Outcome::final) return;
        }
        if (passes > 0) return;
        throw std::runtime_error(
            "found no stable fit; try --nonlinearity auto, a larger --ridge or a shorter "
            "--horizon-s");
    }

    Estimate estimate_;
    const FitSettings& fit_settings_;
    const StableSettings& settings_;
    Examiner examiner_;
    StableFit result_;
    bool holds_rates_ = true;
};

}  // namespace

StableFit stabilise(Estimate estimated, const FitSettings& fit_settings,
                    const StableSettings& settings) {
    return Stabiliser(std::move(estimated), fit_settings, settings).run();
}

std::size_t best_that_lasts(std::vector<Candidate>& candidates, const FitSettings& fit_settings,
                            const StableSettings& settings) {
    const Optimiser& first = candidates.front().optimiser;
    const Folds folds(first.design().spikes());
    Examiner examiner(goal_for(first, settings), fit_settings.seed, fit_settings.threads);
    if (limit_is_too_low(first, examiner.goal())) return 0;
    const double aim = std::log(settings.horizon_s);
    const std::function<void()> on_round = round_counter(settings.on_progress);
    std::size_t best = 0;
    double best_bits = -HUGE_VAL;
    for (std::size_t n = 0; n < candidates.size() && candidates[n].bits_per_spike > best_bits;
         ++n) {
        auto& [optimiser, bits, lasting_bits] = candidates[n];
        const Model model = optimiser.model();
        if (!grows_linearly(model.form.nonlinearity)) {
            lasting_bits = examiner.may_last(model) ? bits : -HUGE_VAL;
        } else if (const Survey survey = examiner.survey_for(model);
                   log_wait_by(survey, model) >= aim) {
            lasting_bits = bits;
        } else {
            BarrierSearch(optimiser, survey, examiner.goal().recorded_hz, [&] {
                on_round();
            }).settle_at(aim, candidate_slack_nats);
            lasting_bits = folds.score(optimiser, Folds::validation).value().bits_per_spike;
        }
        if (*lasting_bits > best_bits) std::tie(best, best_bits) = std::pair(n, *lasting_bits);
    }
    return best;
}

}  // namespace hawkesweep
