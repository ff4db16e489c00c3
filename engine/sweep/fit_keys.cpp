#include "sweep/fit_keys.hpp"

#include "fit/fit.hpp"
#include "io/files.hpp"
#include "model/form_keys.hpp"

namespace hawkesweep {
namespace {

/// Not `auto`, as for `fit`: stores that were begun with this default must resume with it.
constexpr double sweep_ridge = 1;

}  // namespace

const std::vector<std::string>& fit_keys() {
    static const std::vector<std::string> keys{"ridge",       "min_spikes",       "max_duration_s",
                                               "input",       "input_history_ms", "input_frame_ms",
                                               "input_clock", "trial_baseline_ms"};
    return keys;
}

FitOptions read_fit_keys(const YamlField& networks, SweepDescription& description) {
    FitOptions options{.ridge = sweep_ridge};
    if (const auto field = networks.find("ridge")) {
        options.ridge =
            field->text() == "auto" ? std::nullopt : std::optional(field->number(0, 1e12));
    }
    description.identity["networks.ridge"] = options.ridge ? yaml_number(*options.ridge) : "auto";
    if (const auto field = networks.find("min_spikes"))
        options.min_spikes = field->integer(0, 1'000'000'000);
    description.identity["networks.min_spikes"] = std::to_string(options.min_spikes);

    const auto read_positive = [&](const char* key, std::optional<double>& value) {
        const auto field = networks.find(key);
        if (field)
            description.identity[field->key()] =
                yaml_number(value.emplace(field->positive_number()));
    };
    read_positive("max_duration_s", options.max_duration_s);
    read_positive("input_history_ms", options.input_history_ms);
    read_positive("input_frame_ms", options.input_frame_ms);
    read_positive("trial_baseline_ms", options.trial_baseline_ms);
    if (const auto field = networks.find("input_clock")) {
        description.identity[field->key()] =
            options.input_clock.emplace(field->choice({"recording", "trial"}));
    }
    try {
        if (const auto field = networks.find("input")) {
            options.input = read_signals(field->path());
            description.identity[field->key()] = field->text();
            description.input_checksums[field->text()] = checksum(field->path());
        }
        validate(options);
    } catch (const InputError& error) {
        networks.fail(error.what());
    }
    return options;
}

ModelForm read_fitted_form(const YamlField& root, FitOptions options,
                           std::optional<double> bin_width_ms, std::vector<std::string>& notes) {
    const auto model = root.find("model");
    if (!model) return form_of(options, bin_width_ms);
    model->allow_keys(form_keys());
    // The other defaults follow from these.
    if (const auto field = model->find("dt_ms")) options.dt_ms = field->number();
    if (const auto field = model->find("refractory_ms")) options.refractory_ms = field->number();
    if (const auto field = model->find("history_ms")) options.history_ms = field->number();
    if (const auto field = model->find("counts"))
        options.counts = field->choice({"binary", "poisson"});
    ModelForm defaults = form_of(options, bin_width_ms);
    if (options.ridge && defaults.basis != ModelForm{}.basis && !model->find("basis")) {
        defaults.basis = ModelForm{}.basis;  // as in the stores that were begun so
        notes.emplace_back(
            "The default basis ends near 200 ms. With `ridge: auto` it spans the history.");
    }
    ModelForm form = read_model_form(*model, defaults);
    try {
        validate_fit({.form = form}, 1);
    } catch (const InputError& error) {
        model->fail(error.what());
    }
    return form;
}

}  // namespace hawkesweep
