#include "model/model_file.hpp"

#include <fmt/core.h>

#include <cmath>
#include <span>

#include "io/files.hpp"
#include "model/basis.hpp"
#include "model/input_keys.hpp"
#include "model/limits.hpp"
#include "model/network.hpp"
#include "model/nonlinearity.hpp"

namespace hawkesweep {
namespace {

std::string baseline_key(const YamlField& map) {
    std::string found;
    for (const std::string& key : BaselineField::keys) {
        if (!map.find(key)) continue;
        if (!found.empty()) map.at(key).fail("expected either this or " + found + ", not both");
        found = key;
    }
    if (found.empty()) map.fail(R"(expected the key "baseline_hz" or "log_baseline_hz" or "bias")");
    return found;
}

std::vector<double> read_coupling(const YamlField& field, const ModelForm& form, int neurons) {
    const int size = basis_size(form);
    const bool by_lag = std::holds_alternative<LagBasis>(form.basis);
    std::vector<double> coupling;
    for (const YamlField& target : field.list(neurons, "target neuron")) {
        for (const YamlField& source : target.list(neurons, "source neuron")) {
            for (const YamlField& entry : source.list(size, by_lag ? "lag" : "basis function")) {
                const bool blocked = by_lag && entry.is_minus_infinity();
                coupling.push_back(blocked ? -INFINITY
                                           : entry.number(-limits::magnitude, limits::magnitude));
            }
        }
    }
    return coupling;
}

}  // namespace

const std::vector<std::string> BaselineField::keys{"baseline_hz", "log_baseline_hz", "bias"};

BaselineField::BaselineField(const YamlField& map)
    : key_(baseline_key(map)), field_(map.at(key_)) {}

double BaselineField::read(const YamlField& number) const {
    return key_ == "baseline_hz" ? number.positive_number()
                                 : number.number(-limits::magnitude, limits::magnitude);
}

double BaselineField::bias(double number, const Nonlinearity& nonlinearity) const {
    if (key_ == "bias") return number;
    if (key_ == "log_baseline_hz") return drive_for_log_rate(nonlinearity, number);
    if (number > 0) return drive_for_log_rate(nonlinearity, std::log(number));
    throw InputError(fmt::format("drew a baseline of {:.3g}/s; expected a rate above 0", number));
}

void require_size_within_limits(const ModelForm& form, int neurons,
                                const YamlField& neurons_field) {
    try {
        validate_size(form, neurons);
    } catch (const InputError& error) {
        neurons_field.fail(error.what());
    }
}

Model read_model(const YamlField& root) {
    if (root.find("networks")) root.fail("expected a model file, but this is a sweep file");
    std::vector<std::string> keys = form_keys();
    keys.insert(keys.end(), BaselineField::keys.begin(), BaselineField::keys.end());
    keys.insert(keys.end(), {"coupling", "input", "fit", "origin"});
    root.allow_keys(keys);

    Model model{.form = read_model_form(root)};
    const BaselineField baseline(root);
    std::vector<double> biases;
    for (const YamlField& entry : baseline.field().list()) {
        biases.push_back(baseline.bias(baseline.read(entry), model.form.nonlinearity));
        if (std::abs(biases.back()) > limits::magnitude) {
            entry.fail(
                fmt::format("expected a rate whose bias is within {:g}, but this one's is {:g}",
                            limits::magnitude, biases.back()));
        }
    }
    set_biases(model, std::move(biases));
    require_size_within_limits(model.form, model.neurons(), baseline.field());
    model.coupling = read_coupling(root.at("coupling"), model.form, model.neurons());
    if (const auto input = root.find("input")) {
        model.input = read_input(*input, model.form.dt_ms, model.neurons());
    }
    return model;
}

std::string to_yaml(const Model& model) {
    validate(model);
    std::string text;
    for (const auto& [key, value] : form_entries(model.form)) {
        text += fmt::format("{}: {}\n", key, value);
    }
    text += model.bias.empty() ? "log_baseline_hz: " + flow_list(model.log_baseline_hz)
                               : "bias: " + flow_list(model.bias);
    text += "\ncoupling:  # [target][source][basis function]\n";
    const std::size_t size = basis_size(model.form);
    for (std::size_t pair = 0; pair * size < model.coupling.size(); ++pair) {
        text += pair % model.neurons() == 0 ? "  - - " : "    - ";
        text += flow_list(std::span(model.coupling).subspan(pair * size, size)) + '\n';
    }
    if (model.input) text += "input:\n" + to_yaml(*model.input, "  ");
    return text;
}

Model load_model(const std::filesystem::path& path) {
    return read_model(YamlField::load(path));
}

void save_model(const Model& model, const std::filesystem::path& path) {
    write_file(path, to_yaml(model));
}

}  // namespace hawkesweep
