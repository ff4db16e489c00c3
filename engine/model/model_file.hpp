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

/// Reads a whole model file. `fit:` and `origin:` say where a model came from, in any form.
Model read_model(const YamlField& root);

/// The form as one YAML flow map, with every default spelled out.
std::string to_yaml(const ModelForm& form);

/// The text of a model file, to which a `fit:` or `origin:` block may be appended.
std::string to_yaml(const Model& model);

}  // namespace hawkesweep
