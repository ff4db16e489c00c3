#pragma once

#include "hawkesweep/simulation.hpp"
#include "model/network.hpp"

namespace hawkesweep {

/// The most that any train of binary spikes can add to a drive through this filter.
double most_excitation(const std::vector<double>& filter, int refractory_bins);

/// Many tools write a refractory period as lags so negative that no spike can fall on them. This is
/// the same process with those that all neurons share in refractory_ms, from which the ceiling and
/// the default limit follow. A model stays as it is if `settings` name a rate above that ceiling.
Model with_dead_time_declared(const Model& model, const SimulationSettings& settings);

}  // namespace hawkesweep
