#pragma once

#include <nlohmann/json_fwd.hpp>

#include "hawkesweep/simulation.hpp"
#include "io/yaml_field.hpp"
#include "store/store.hpp"

/// What the figures of a model draw. docs/reference/python.md describes the JSON.
namespace hawkesweep::curves {

using Json = nlohmann::ordered_json;

/// With each unit's KS plot if `model_file` has the `fit:` block that `fit` writes.
Json of_model(const Model& model, const SimulationSettings& settings,
              const std::optional<YamlField>& model_file = {});

/// The integral of each network's auto-history filters.
Json of_store(const Store& store);

}  // namespace hawkesweep::curves
