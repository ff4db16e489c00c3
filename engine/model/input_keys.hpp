#pragma once

#include <string>
#include <string_view>

#include "hawkesweep/model.hpp"
#include "io/yaml_field.hpp"

// An Input as YAML.
namespace hawkesweep {

/// Reads and validates `input:`, whose values are a list or the path of a CSV or .npy file.
/// It may leave them out if they are those of `shared`.
Input read_input(const YamlField& map, double dt_ms, int neurons, const Input* shared = nullptr);

/// The entry that names the file of values, if a model's map has one.
std::optional<YamlField> input_file_field(const YamlField& model);

/// The lines of such a map, with any values written out, and each line after `indent`.
std::string to_yaml(const Input& input, std::string_view indent = "");

}  // namespace hawkesweep
