#pragma once

#include <string>
#include <vector>

#include "core/yaml_field.hpp"
#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// The keys that read_model_form reads.
extern const std::vector<std::string> model_form_keys;

/// Reads those keys of a map; the caller decides which others it may have.
ModelForm read_model_form(const YamlField& map);

Basis read_basis(const YamlField& map);

/// Whichever of `baseline_hz` and `log_baseline_hz` a map has; it must have just one.
struct BaselineField {
    YamlField field;
    bool is_log;
};
BaselineField find_baseline(const YamlField& map);

/// validate_size, with an error that points at `neurons_field`.
void require_size_within_limits(const ModelForm& form, int neurons, const YamlField& neurons_field);

/// Reads a whole model file. `fit:` and `origin:` say where a model came from, in any form.
Model read_model(const YamlField& root);

/// Each as one YAML flow map.
std::string to_yaml(const Basis& basis);
std::string to_yaml(const ModelForm& form);

/// The text of a model file, to which a `fit:` or `origin:` block may be appended.
std::string to_yaml(const Model& model);

}  // namespace hawkesweep
