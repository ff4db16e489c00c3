#include "pipeline/fit_recording.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/blas.hpp"
#include "model/form_keys.hpp"
#include "model/setting_error.hpp"
#include "pipeline/describe_fit.hpp"
#include "pipeline/reading_report.hpp"

namespace hawkesweep {
namespace {

/// The free run is as long as the recording, within these bounds.
constexpr double shortest_free_run_s = 100;
constexpr double longest_free_run_s = 600;

FitReport describe_settings(const FitOptions& options, const ModelForm& form) {
    FitReport settings{{"dt_ms", form.dt_ms},
                       {"refractory_ms", form.refractory_ms},
                       {"history_ms", form.history_ms},
                       {"basis", options.basis},
                       {"ridge", options.ridge ? FitReport(*options.ridge) : FitReport("auto")},
                       {"seed", options.seed}};
    const auto add_if_given = [&](const char* key, const auto& value) {
        if (value) settings[key] = *value;
    };
    if (options.nonlinearity != FitOptions{}.nonlinearity)
        settings["nonlinearity"] = options.nonlinearity;
    add_if_given("cross_ridge", options.cross_ridge);
    add_if_given("counts", form.counts == Counts::poisson ? "poisson" : options.counts);
    add_if_given("max_duration_s", options.max_duration_s);
    if (options.min_spikes > 0) settings["min_spikes"] = options.min_spikes;
    if (options.input) settings["input"] = options.input->source;
    add_if_given("input_history_ms", options.input_history_ms);
    add_if_given("input_frame_ms", options.input_frame_ms);
    add_if_given("input_clock", options.input_clock);
    add_if_given("trial_baseline_ms", options.trial_baseline_ms);
    return settings;
}

/// A recording made ready to fit.
struct Preparation {
    BinnedSpikes spikes;
    FitSettings settings;
    FitReport report;
};

Preparation prepare(const Recording& recording, const FitOptions& options,
                    const Provenance& provenance, Notes& notes) {
    validate(options);
    FitSettings settings{.form = form_of(options, recording.bin_width_ms),
                         .ridge = options.ridge,
                         .cross_ridge = options.cross_ridge,
                         .seed = options.seed,
                         .threads = threads_from(options.threads)};
    const ModelForm& form = settings.form;
    validate_fit(settings, 1);
    require_compatible_bins(recording, form);
    try {
        LagGrid(form).limit_hz(options.limit_hz);
    } catch (const SettingError& error) {
        throw InputError("--limit-hz: " + error.problem);
    }
    const std::vector<int> units =
        active_units(recording, recording.chosen, options.min_spikes, form, options.max_duration_s);
    if (units.empty()) {
        throw InputError(
            fmt::format("no unit has {} usable spikes (--min-spikes)", options.min_spikes));
    }
    validate_fit(settings, static_cast<int>(units.size()));
    BinnedSpikes spikes = bin_spikes(recording, units, form, options.max_duration_s);
    notes.add(reading_notes(recording, spikes));
    if (units.size() < recording.chosen.size()) {
        notes.add(fmt::format("Units left out for having fewer than {} usable spikes: {}.",
                              options.min_spikes, recording.chosen.size() - units.size()));
    }
    std::vector<std::string> input_notes;
    settings.covariates = covariates_of(options, recording, spikes, input_notes);
    notes.add(std::move(input_notes));

    FitReport report =
        describe_source(recording, spikes, provenance, describe_settings(options, form));
    if (const auto& covariates = settings.covariates) {
        report["input"] = {
            {"clock", covariates->clock == InputClock::trial ? "trial" : "recording"},
            {"frame_ms", covariates->input.frame_ms},
            {"signals", covariates->input.signals},
            {"lags", covariates->input.lags}};
    }
    report["notes"] = notes.all();
    return {std::move(spikes), std::move(settings), std::move(report)};
}

double median_own_ridge(const Fit& fit) {
    std::vector<double> ridges;
    for (const UnitFit& unit : fit.units) {
        if (unit.ridges) ridges.push_back(unit.ridges->own);
    }
    std::sort(ridges.begin(), ridges.end());
    return ridges.at(ridges.size() / 2);
}

OnProgress stage(const Observer& observer, const char* name) {
    if (!observer.on_progress) return {};
    return [&observer, name](double share) { observer.on_progress(name, share); };
}

}  // namespace

FitReport preview_fit(const Recording& recording, const FitOptions& options,
                      const Provenance& provenance, const Observer& observer) {
    Notes notes(observer);
    auto [spikes, settings, report] = prepare(recording, options, provenance, notes);
    report["units"] = describe_units_read(recording, spikes);
    return report;
}

FittedModel fit_recording(const Recording& recording, const FitOptions& options,
                          const Provenance& provenance, const Observer& observer) {
    Notes notes(observer);
    auto [spikes, settings, report] = prepare(recording, options, provenance, notes);
    const SerialBlas serial;
    const auto stable_settings = [&](const char* name) {
        return StableSettings{options.horizon_s.value_or(StableSettings{}.horizon_s),
                              options.limit_hz, stage(observer, name)};
    };

    if (options.chooses_nonlinearity()) {
        std::vector<Candidate> candidates =
            rank_nonlinearities(spikes, settings, stage(observer, "choosing the nonlinearity"));
        const std::size_t best =
            options.stable
                ? best_that_lasts(candidates, settings, stable_settings("choosing one that lasts"))
                : 0;
        settings.form.nonlinearity = candidates[best].nonlinearity();
        report["candidates"] = describe_candidates(candidates);
    }
    Estimate estimated = estimate(spikes, settings, !options.quick, stage(observer, "fitting"));
    Fit fit;
    FitReport stable_report;
    if (options.stable) {
        const StableSettings goal = stable_settings("stabilising");
        StableFit stable = stabilise(std::move(estimated), settings, goal);
        stable_report = describe_stabilising(stable, spikes, goal.horizon_s);
        notes.add(stable.notes);
        fit = std::move(stable.fit);
    } else {
        fit = estimated.result();
    }

    notes.add(fit_notes(fit, options.ridge));
    report["notes"] = notes.all();
    // Scripts take this key for a number.
    if (!options.ridge) report["settings"]["ridge"] = median_own_ridge(fit);
    report["ridge_chosen"] = !options.ridge;
    report["nonlinearity"] = to_yaml(fit.model.form.nonlinearity);
    report.update(describe_fit(fit, spikes));
    if (options.stable) report["stable"] = std::move(stable_report);
    if (!options.quick) {
        const double duration_s =
            std::clamp(spikes.scored_s(), shortest_free_run_s, longest_free_run_s);
        report["behaviour"] = describe_behaviour(
            spikes,
            run_freely(fit.model, spikes, settings.input_clock(), duration_s, options.seed, 0));
    }
    return {std::move(fit.model), std::move(report)};
}

}  // namespace hawkesweep
