// The installed interface's fit and score, on the pipeline that the program and Python use.
#include "hawkesweep/fit.hpp"

#include <cmath>

#include "model/form_keys.hpp"
#include "pipeline/fit_recording.hpp"
#include "pipeline/score_recording.hpp"

namespace hawkesweep {
namespace {

Recording recording_of(const SpikeTrains& spikes) {
    Recording recording{.format = "arrays", .time_unit = "s"};
    for (const std::vector<double>& times_s : spikes.times_s) {
        recording.units.push_back({std::to_string(recording.units.size()), times_s});
    }
    for (const auto& [start_s, stop_s] : spikes.intervals_s) {
        recording.intervals.push_back({start_s, stop_s});
    }
    return finish_recording(std::move(recording));
}

std::optional<SampledSignals> signals_of(const SpikeTrains& spikes) {
    const std::size_t samples = spikes.input_times_s.size();
    const std::size_t values = spikes.input_values.size();
    if (samples == 0 && values == 0) return {};
    if (samples == 0 || values == 0 || values % samples != 0) {
        throw InputError("input_values: expected one or more for each of input_times_s");
    }
    return SampledSignals{spikes.input_times_s, spikes.input_values};
}

double number_or_nan(const FitReport& report, const char* key) {
    return report.contains(key) && report[key].is_number() ? report[key].get<double>() : NAN;
}

ModelScore score_of(const FitReport& report) {
    return {number_or_nan(report, "log_likelihood"), number_or_nan(report, "bits_per_spike"),
            report["notes"].get<std::vector<std::string>>(), json_text(report)};
}

}  // namespace

FitResult fit(const SpikeTrains& spikes, const FittingSettings& settings) {
    const ModelForm& form = settings.form;
    FitOptions options;
    options.dt_ms = form.dt_ms;
    options.refractory_ms = form.refractory_ms;
    options.history_ms = form.history_ms;
    options.basis = to_yaml(form.basis);
    options.nonlinearity = settings.choose_nonlinearity ? "auto" : to_yaml(form.nonlinearity);
    options.counts = form.counts == Counts::poisson ? "poisson" : "binary";
    options.ridge = settings.ridge;
    options.input = signals_of(spikes);
    options.input_history_ms = settings.input_history_ms;
    options.stable = settings.stable;
    options.horizon_s = settings.horizon_s;
    options.limit_hz = settings.limit_hz;
    options.seed = settings.seed;
    options.threads = settings.threads;
    FittedModel fitted = fit_recording(recording_of(spikes), options);
    return {std::move(fitted.model), score_of(fitted.report),
            number_or_nan(fitted.report, "held_out_bits_per_spike")};
}

ModelScore score(const Model& model, const SpikeTrains& spikes) {
    return score_of(
        score_recording(model, recording_of(spikes), {.input = signals_of(spikes)}).report);
}

}  // namespace hawkesweep
