#include "model/model_file.hpp"

#include <fmt/core.h>

#include <cmath>
#include <span>

#include "core/files.hpp"
#include "model/basis.hpp"
#include "model/limits.hpp"
#include "model/network.hpp"
#include "model/setting_error.hpp"

namespace hawkesweep {
namespace {

/// Runs `check`, and points its error at the line of the key that it names.
template <class Check>
void check_in(const YamlField& map, Check check) {
    try {
        check();
    } catch (const SettingError& error) {
        map.find(error.key).value_or(map).fail(error.problem);
    }
}

ErlangBasis read_erlang_basis(const YamlField& map) {
    map.allow_keys({"kind", "shift_ms", "order", "rate_per_ms"});
    if (map.keys().size() == 1) return {};
    ErlangBasis basis{.order = map.at("order").numbers()};
    if (basis.order.empty()) map.at("order").fail("expected at least one basis function");
    for (const auto& entry : map.at("shift_ms").list(basis.order.size(), "order")) {
        basis.shift_ms.push_back(entry.number());
    }
    for (const auto& entry : map.at("rate_per_ms").list(basis.order.size(), "order")) {
        basis.rate_per_ms.push_back(entry.number());
    }
    return basis;
}

RaisedCosineBasis read_raised_cosine_basis(const YamlField& map) {
    map.allow_keys({"kind", "count", "first_peak_ms", "last_peak_ms", "offset_ms"});
    const auto offset = map.find("offset_ms");
    return {.count = static_cast<int>(map.at("count").integer(2, limits::basis_functions)),
            .first_peak_ms = map.at("first_peak_ms").number(),
            .last_peak_ms = map.at("last_peak_ms").number(),
            .offset_ms = offset ? offset->number() : 0};
}

std::string flow_list(std::span<const double> values) {
    std::string text = "[";
    for (const double value : values) text += (text.size() > 1 ? ", " : "") + yaml_number(value);
    return text + ']';
}

std::string basis_yaml(const LagBasis& /*basis*/) {
    return "{kind: lags}";
}

std::string basis_yaml(const ExponentialBasis& basis) {
    return fmt::format("{{kind: exponential, tau_ms: {}}}", flow_list(basis.tau_ms));
}

std::string basis_yaml(const ErlangBasis& basis) {
    if (basis.order.empty()) return "{kind: erlang}";
    return fmt::format("{{kind: erlang, shift_ms: {}, order: {}, rate_per_ms: {}}}",
                       flow_list(basis.shift_ms), flow_list(basis.order),
                       flow_list(basis.rate_per_ms));
}

std::string basis_yaml(const RaisedCosineBasis& basis) {
    return fmt::format(
        "{{kind: raised_cosine, count: {}, first_peak_ms: {}, last_peak_ms: {}, offset_ms: {}}}",
        basis.count, yaml_number(basis.first_peak_ms), yaml_number(basis.last_peak_ms),
        yaml_number(basis.offset_ms));
}

std::string form_entries(const ModelForm& form, std::string_view separator) {
    return fmt::format("dt_ms: {1}{0}refractory_ms: {2}{0}history_ms: {3}{0}basis: {4}", separator,
                       yaml_number(form.dt_ms), yaml_number(form.refractory_ms),
                       yaml_number(form.history_ms), to_yaml(form.basis));
}

}  // namespace

const std::vector<std::string> model_form_keys{"dt_ms", "refractory_ms", "history_ms", "basis"};

Basis read_basis(const YamlField& map) {
    if (!map.find("kind")) map.allow_keys({"kind", "tau_ms"});  // to name a misspelt "kind"
    const std::string kind =
        map.at("kind").choice({"exponential", "erlang", "raised_cosine", "lags"});
    Basis basis = LagBasis{};
    if (kind == "exponential") {
        map.allow_keys({"kind", "tau_ms"});
        basis = ExponentialBasis{map.at("tau_ms").numbers()};
    } else if (kind == "erlang") {
        basis = read_erlang_basis(map);
    } else if (kind == "raised_cosine") {
        basis = read_raised_cosine_basis(map);
    } else {
        map.allow_keys({"kind"});
    }
    check_in(map, [&] { validate(basis); });
    return basis;
}

ModelForm read_model_form(const YamlField& map) {
    ModelForm form{.dt_ms = map.at("dt_ms").number(),
                   .refractory_ms = map.at("refractory_ms").number(),
                   .history_ms = map.at("history_ms").number(),
                   .basis = read_basis(map.at("basis"))};
    check_in(map, [&] { return LagGrid(form); });
    return form;
}

BaselineField find_baseline(const YamlField& map) {
    const auto linear = map.find("baseline_hz");
    const auto log = map.find("log_baseline_hz");
    if (linear && log) log->fail("expected either this or baseline_hz, not both");
    if (!linear && !log) map.fail(R"(expected the key "baseline_hz" or "log_baseline_hz")");
    return {log ? *log : *linear, log.has_value()};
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
    std::vector<std::string> keys = model_form_keys;
    keys.insert(keys.end(), {"baseline_hz", "log_baseline_hz", "coupling", "fit", "origin"});
    root.allow_keys(keys);

    Model model{.form = read_model_form(root)};
    const auto [baseline, is_log] = find_baseline(root);
    for (const YamlField& entry : baseline.list()) {
        model.log_baseline_hz.push_back(is_log ? entry.number(-limits::magnitude, limits::magnitude)
                                               : std::log(entry.positive_number()));
    }
    require_size_within_limits(model.form, model.neurons(), baseline);

    const int size = basis_size(model.form);
    const char* each =
        std::holds_alternative<LagBasis>(model.form.basis) ? "lag" : "basis function";
    for (const YamlField& target : root.at("coupling").list(model.neurons(), "target neuron")) {
        for (const YamlField& source : target.list(model.neurons(), "source neuron")) {
            for (const YamlField& entry : source.list(size, each)) {
                model.coupling.push_back(entry.number(-limits::magnitude, limits::magnitude));
            }
        }
    }
    return model;
}

std::string to_yaml(const Basis& basis) {
    return std::visit([](const auto& kind) { return basis_yaml(kind); }, basis);
}

std::string to_yaml(const ModelForm& form) {
    return '{' + form_entries(form, ", ") + '}';
}

std::string to_yaml(const Model& model) {
    validate(model);
    std::string text =
        fmt::format("{}\nlog_baseline_hz: {}\ncoupling:  # [target][source][basis function]\n",
                    form_entries(model.form, "\n"), flow_list(model.log_baseline_hz));
    const std::size_t size = basis_size(model.form);
    for (std::size_t pair = 0; pair * size < model.coupling.size(); ++pair) {
        text += pair % model.neurons() == 0 ? "  - - " : "    - ";
        text += flow_list(std::span(model.coupling).subspan(pair * size, size)) + '\n';
    }
    return text;
}

Model load_model(const std::filesystem::path& path) {
    return read_model(YamlField::load(path));
}

void save_model(const Model& model, const std::filesystem::path& path) {
    write_file(path, to_yaml(model));
}

}  // namespace hawkesweep
