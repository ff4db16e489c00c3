#pragma once

#include <string>

#include "io/yaml_field.hpp"
#include "verdict/check.hpp"

namespace hawkesweep {

/// `name` is the model's, as the user gave it.
std::string to_text(const CheckReport& report, const std::string& name);

/// For a model that `fit` wrote and that does not last: the command that gives one that does.
/// Otherwise nothing.
std::string advice_text(const CheckReport& report, const YamlField& model_file);

}  // namespace hawkesweep
