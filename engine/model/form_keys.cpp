#include "model/form_keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "model/basis.hpp"
#include "model/lag_grid.hpp"
#include "model/limits.hpp"
#include "model/nonlinearity.hpp"

namespace hawkesweep {
namespace {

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

struct FormKey {
    const char* name;
    bool optional;  ///< Left unwritten at its default, so that earlier releases read the file.
    void (*read)(const YamlField& value, ModelForm& form);
    std::string (*spell)(const ModelForm& form);
};

template <double ModelForm::*time_ms>
constexpr FormKey time_key(const char* name) {
    return {name, false,
            [](const YamlField& value, ModelForm& form) { form.*time_ms = value.number(); },
            [](const ModelForm& form) { return yaml_number(form.*time_ms); }};
}

/// Model files, sweep files, stores and the check that models agree all go by this table.
constexpr std::array form_key_table{
    time_key<&ModelForm::dt_ms>("dt_ms"),
    time_key<&ModelForm::refractory_ms>("refractory_ms"),
    time_key<&ModelForm::history_ms>("history_ms"),
    FormKey{"basis", false,
            [](const YamlField& value, ModelForm& form) { form.basis = read_basis(value); },
            [](const ModelForm& form) { return to_yaml(form.basis); }},
    FormKey{"nonlinearity", true,
            [](const YamlField& value, ModelForm& form) {
                form.nonlinearity = read_nonlinearity(value);
            },
            [](const ModelForm& form) { return to_yaml(form.nonlinearity); }},
    FormKey{"counts", true,
            [](const YamlField& value, ModelForm& form) {
                const bool poisson = value.choice({"binary", "poisson"}) == "poisson";
                form.counts = poisson ? Counts::poisson : Counts::binary;
            },
            [](const ModelForm& form) -> std::string {
                return form.counts == Counts::poisson ? "poisson" : "binary";
            }},
};

}  // namespace

std::vector<std::string> form_keys() {
    std::vector<std::string> names;
    names.reserve(form_key_table.size());
    for (const FormKey& key : form_key_table) names.emplace_back(key.name);
    return names;
}

ModelForm read_model_form(const YamlField& map, const std::optional<ModelForm>& defaults) {
    ModelForm form = defaults.value_or(ModelForm{});
    for (const FormKey& key : form_key_table) {
        if (map.find(key.name) || !(key.optional || defaults)) key.read(map.at(key.name), form);
    }
    check_in(map, [&] { return LagGrid(form); });
    return form;
}

std::vector<FormEntry> form_entries(const ModelForm& form) {
    std::vector<FormEntry> entries;
    for (const FormKey& key : form_key_table) {
        std::string value = key.spell(form);
        if (key.optional && value == key.spell({})) continue;
        entries.push_back({key.name, std::move(value)});
    }
    return entries;
}

std::vector<FormDifference> differences(const ModelForm& first, const ModelForm& second) {
    std::vector<FormDifference> found;
    if (first == second) return found;
    for (const FormKey& key : form_key_table) {
        FormDifference difference{key.name, key.spell(first), key.spell(second)};
        if (difference.first != difference.second) found.push_back(std::move(difference));
    }
    return found;
}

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

Nonlinearity read_nonlinearity(const YamlField& value) {
    const bool is_map = value.is_map();
    if (is_map && !value.find("kind")) value.allow_keys({"kind", "scale_hz", "power", "knee_hz"});
    const std::vector<std::string>& names = nonlinearity_names();
    const std::string name = (is_map ? value.at("kind") : value).choice(names);
    Nonlinearity nonlinearity{.kind = static_cast<Nonlinearity::Kind>(
                                  std::find(names.begin(), names.end(), name) - names.begin())};
    std::vector<std::string> keys{"kind"};
    for (const NonlinearityParameter& parameter : parameters_of(nonlinearity.kind)) {
        keys.emplace_back(parameter.key);
    }
    if (is_map) value.allow_keys(keys);
    for (const NonlinearityParameter& parameter : parameters_of(nonlinearity.kind)) {
        if (const auto given = is_map ? value.find(parameter.key) : std::nullopt) {
            nonlinearity.*parameter.value = given->number();
        } else if (parameter.required) {
            value.fail(fmt::format("expected {{kind: {}, {}: ...}}", name, parameter.key));
        }
    }
    if (is_map) check_in(value, [&] { validate(nonlinearity); });
    return nonlinearity;
}

std::string to_yaml(const Basis& basis) {
    return std::visit([](const auto& kind) { return basis_yaml(kind); }, basis);
}

std::string to_yaml(const Nonlinearity& nonlinearity) {
    const std::string& name = nonlinearity_names()[static_cast<int>(nonlinearity.kind)];
    std::string parameters;
    for (const NonlinearityParameter& parameter : parameters_of(nonlinearity.kind)) {
        parameters +=
            fmt::format(", {}: {}", parameter.key, yaml_number(nonlinearity.*parameter.value));
    }
    return parameters.empty() ? name : fmt::format("{{kind: {}{}}}", name, parameters);
}

std::string to_yaml(const ModelForm& form) {
    std::string text;
    for (const auto& [key, value] : form_entries(form)) {
        text += fmt::format("{}{}: {}", text.empty() ? "{" : ", ", key, value);
    }
    return text + '}';
}

std::string flow_list(std::span<const double> values) {
    std::string text = "[";
    for (const double value : values) text += (text.size() > 1 ? ", " : "") + yaml_number(value);
    return text + ']';
}

}  // namespace hawkesweep
