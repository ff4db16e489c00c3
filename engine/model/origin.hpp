#pragma once

#include <string>
#include <vector>

#include "io/yaml_field.hpp"

namespace hawkesweep {

/// What a model file says of the units behind its neurons. Each list is empty or has them all.
struct ModelUnits {
    std::vector<std::string> ids;
    std::vector<double> recorded_hz;
};

/// From the `fit:` block that `fit` writes, or the `origin:` block of `export`. Those blocks may
/// have any form, so whatever is not as expected is passed over.
ModelUnits read_model_units(const YamlField& model_file, int neurons);

/// The entry `key` of `map`, if that is there and is a map.
std::optional<YamlField> entry_of(const std::optional<YamlField>& map, std::string_view key);

}  // namespace hawkesweep
