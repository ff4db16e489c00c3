#include "sweep/stored_model.hpp"

#include <fmt/core.h>

#include "model/form_keys.hpp"
#include "model/input.hpp"
#include "model/input_keys.hpp"
#include "model/limits.hpp"
#include "model/network.hpp"
#include "model/nonlinearity.hpp"

namespace hawkesweep {
namespace {

bool has_own_keys(const SweepDescription& sweep) {
    return sweep.forms_differ || sweep.has_input;
}

bool has_bias(const SweepDescription& sweep) {
    return sweep.forms_differ || !is_exp(sweep.form.nonlinearity);
}

/// The lines of a model file in which a model differs from what its sweep describes.
std::string own_keys(const Model& model, const SweepDescription& sweep) {
    std::string text;
    for (const FormDifference& difference : differences(model.form, sweep.form)) {
        text += fmt::format("{}: {}\n", difference.key, difference.first);
    }
    if (!model.input) return text;
    Input input = *model.input;
    const std::optional<Input>& shared = sweep.shared_input;
    if (shared && input.signals == shared->signals && input.values == shared->values) {
        input.values.clear();
    }
    return text + "input:\n" + to_yaml(input, "  ");
}

}  // namespace

std::vector<ExtraColumn> model_columns(const SweepDescription& sweep) {
    constexpr bool per_neuron = true;
    std::vector<ExtraColumn> columns;
    if (has_bias(sweep)) {
        columns.push_back({"bias", "drive with no history and no input", "", per_neuron});
    }
    if (has_own_keys(sweep)) {
        columns.push_back({.name = "model_keys",
                           .description = "its input and its own form, as in a model file",
                           .text = true});
    }
    if (sweep.has_input) {
        columns.push_back(
            {"input_mean_drive", "the constant drive of `predicted`", "", per_neuron});
        columns.push_back(
            {"input_peak_drive", "the constant drive of `predicted_at_peak`", "", per_neuron});
    }
    return columns;
}

void put_model(Model model, const SweepDescription& sweep, NetworkResult& result) {
    Extras& extras = result.extras;
    if (std::string keys = own_keys(model, sweep); !keys.empty()) {
        if (!has_own_keys(sweep)) throw std::logic_error("a network does not fit its sweep");
        extras.texts["model_keys"] = {std::move(keys)};
    }
    if (model.input) {
        const InputDrive drive(model);
        extras.numbers["input_mean_drive"] = drive.mean();
        extras.numbers["input_peak_drive"] = drive.peak();
    }
    result.log_baseline_hz = biases_of(model);
    if (has_bias(sweep)) extras.numbers["bias"] = result.log_baseline_hz;
    for (double& value : result.log_baseline_hz) {
        value = log_rate_hz(model.form.nonlinearity, value);
    }
    result.coupling = std::move(model.coupling);
}

Model model_of(const SweepDescription& sweep, const NetworkResult& result) {
    Model model{.form = sweep.form, .coupling = result.coupling};
    const Extras& extras = result.extras;
    if (extras.texts.contains("model_keys")) {
        const YamlField keys = YamlField::parse(extras.texts.at("model_keys").at(0), "model_keys");
        model.form = read_model_form(keys, sweep.form);
        if (const auto input = keys.find("input")) {
            model.input = read_input(*input, model.form.dt_ms, sweep.neurons,
                                     sweep.shared_input ? &*sweep.shared_input : nullptr);
        }
    }
    set_biases(model, has_bias(sweep) ? extras.numbers.at("bias") : result.log_baseline_hz);
    return model;
}

void share_input(const Input& input, SweepDescription& sweep) {
    if (std::ssize(input.values) > limits::sweep_input_values) {
        throw InputError(fmt::format("input.values: a sweep takes at most {} numbers, got {}",
                                     limits::sweep_input_values, input.values.size()));
    }
    sweep.has_input = true;
    if (!sweep.shared_input)
        sweep.shared_input = Input{.signals = input.signals, .values = input.values};
}

}  // namespace hawkesweep
