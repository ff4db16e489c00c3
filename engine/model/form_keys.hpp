#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hawkesweep/model.hpp"
#include "io/yaml_field.hpp"
#include "model/setting_error.hpp"

// A ModelForm as YAML.
namespace hawkesweep {

/// The keys that read_model_form reads.
std::vector<std::string> form_keys();

/// Reads those keys of a map; the caller decides which others it may have. With `defaults`, any
/// key may be left out.
ModelForm read_model_form(const YamlField& map, const std::optional<ModelForm>& defaults = {});

struct FormEntry {
    std::string key;
    std::string value;  ///< As YAML, in one spelling.
};

/// What a file says of a form: every key but the optional ones that are at their defaults.
std::vector<FormEntry> form_entries(const ModelForm& form);

struct FormDifference {
    std::string key;
    std::string first;
    std::string second;
};
std::vector<FormDifference> differences(const ModelForm& first, const ModelForm& second);

Basis read_basis(const YamlField& map);

/// A kind's name, or a map with `kind` and its parameters.
Nonlinearity read_nonlinearity(const YamlField& value);

/// Each on one line.
std::string to_yaml(const Basis& basis);
std::string to_yaml(const Nonlinearity& nonlinearity);
std::string to_yaml(const ModelForm& form);
std::string flow_list(std::span<const double> values);

/// Runs `check`, and points its error at the line of the key that it names.
template <class Check>
void check_in(const YamlField& map, Check check) {
    try {
        check();
    } catch (const SettingError& error) {
        if (const auto field = map.find(error.key)) field->fail(error.problem);
        map.fail(error.what());
    }
}

}  // namespace hawkesweep
