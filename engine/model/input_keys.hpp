#pragma once

#include <string>
#include <string_view>

#include "hawkesweep/model.hpp"
#include "io/yaml_field.hpp"

// An Input as YAML.
namespace hawkesweep {

/// Reads and validates `input:`, whose values are a list or the path of a CSV or .npy file.
Input read_input(const YamlField& map, double dt_ms, int neurons);

/// The lines of such a map, with the values written out, and each line after `indent`.
std::string to_yaml(const Input& input, std::string_view indent = "");

}  // namespace hawkesweep
