#include "bindings/topics.hpp"
#include "pipeline/fit_recording.hpp"
#include "pipeline/score_recording.hpp"

namespace hawkesweep::python {
namespace {

/// `input` is None, a path, or (times_s, values).
std::optional<SampledSignals> signals_from(const py::object& input) {
    if (input.is_none()) return {};
    if (py::isinstance<py::bytes>(input)) return read_signals(input.cast<std::string>());
    const auto arrays = input.cast<py::tuple>();
    return SampledSignals{doubles_of(arrays[0]), doubles_of(arrays[1])};
}

FitOptions fit_options_from(const std::string& json, const py::object& input) {
    Keywords keywords(json);
    FitOptions options;
    keywords.read("dt_ms", options.dt_ms);
    keywords.read("refractory_ms", options.refractory_ms);
    keywords.read("history_ms", options.history_ms);
    keywords.read("basis", options.basis);
    keywords.read("nonlinearity", options.nonlinearity);
    if (const auto counts = keywords.find("counts")) {
        options.counts = counts->choice({"binary", "poisson"});
    }
    if (const auto ridge = keywords.find("ridge")) options.ridge = ridge_from(ridge->text());
    keywords.read("cross_ridge", options.cross_ridge);
    keywords.read("min_spikes", options.min_spikes);
    keywords.read("max_duration_s", options.max_duration_s);
    keywords.read("input_history_ms", options.input_history_ms);
    keywords.read("input_frame_ms", options.input_frame_ms);
    keywords.read("input_clock", options.input_clock);
    keywords.read("trial_baseline_ms", options.trial_baseline_ms);
    keywords.read("stable", options.stable);
    keywords.read("horizon_s", options.horizon_s);
    keywords.read("limit_hz", options.limit_hz);
    keywords.read("quick", options.quick);
    keywords.read("seed", options.seed);
    keywords.read("threads", options.threads);
    keywords.finish();
    options.input = signals_from(input);
    validate(options);
    return options;
}

LabelledModel fit_spikes(const ReadSpikes& spikes, const std::string& json, const py::object& input,
                         const py::object& listener) {
    const FitOptions options = fit_options_from(json, input);
    std::optional<FittedModel> fitted;
    Call call(listener);
    call.run([&] {
        fitted = fit_recording(spikes.recording, options, spikes.provenance, call.observer());
    });
    return {std::move(fitted->model), fit_block(fitted->report)};
}

py::tuple score_spikes(const LabelledModel& model, const ReadSpikes& spikes,
                       const std::string& json, const py::object& input,
                       const py::object& listener) {
    Keywords keywords(json);
    ScoreOptions options{.input = signals_from(input)};
    keywords.read("max_duration_s", options.max_duration_s);
    keywords.read("input_clock", options.input_clock);
    keywords.read("intensity", options.intensity);
    keywords.read("seed", options.seed);
    keywords.read("threads", options.threads);
    keywords.finish();
    if (const auto fit = entry_of(model.file(), "fit")) options.follow_fit(*fit);
    std::optional<ScoredModel> scored;
    Call call(listener);
    call.run([&] {
        scored = score_recording(model.model, spikes.recording, options, spikes.provenance,
                                 call.observer());
    });
    return py::make_tuple(text_of(json_text(scored->report)), bytes_of(scored->intensity.times_s),
                          bytes_of(scored->intensity.rate_hz));
}

}  // namespace

void bind_fitting(py::module_& module) {
    module.def("fit", &fit_spikes);
    module.def("score", &score_spikes);
}

}  // namespace hawkesweep::python
