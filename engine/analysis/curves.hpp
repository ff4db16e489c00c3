#pragma once

#include <nlohmann/json_fwd.hpp>

#include "hawkesweep/simulation.hpp"
#include "io/yaml_field.hpp"
#include "model/network.hpp"

/// What the figures of a model draw. docs/reference/python.md describes the JSON.
namespace hawkesweep::curves {

using Json = nlohmann::ordered_json;

/// dt·Σ_l η̃(l) of one filter.
double filter_integral_ms(const Network& network, int target, int source);

Json filters(const Network& network);

/// Of a model of one or two neurons: each map on a grid of rates, its fixed points and its orbits.
Json maps(const Network& network, const SimulationSettings& settings);

/// Of a model of one or two neurons: the rates at which simulations from several histories settle.
Json settled_rates(const Network& network, SimulationSettings settings);

/// The spikes and rates of the first realization that diverges, or else of the first.
Json realization(const Network& network, SimulationSettings settings);

/// Each unit's KS plot, from the `fit:` block of a model file.
Json ks_plots(const YamlField& model_file);

}  // namespace hawkesweep::curves
