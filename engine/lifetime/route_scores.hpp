#pragma once

#include <vector>

#include "lifetime/noisy_runaways.hpp"

namespace hawkesweep {

/// Scores that follow the routes into a runaway, whether they lead through one neuron, a pair or a
/// mode of the whole population. Each is a sum over the past spikes, by their neuron and age.
struct RouteScores {
    static constexpr int most = 16;

    int step_bins = 1;  ///< Ages are counted in steps.
    int ages = 0;
    std::vector<float> weights;  ///< [neuron][age][most]
    std::vector<double> shares;  ///< For each score, the part of the onsets that it stands for.
};

/// Traces each onset back through the linearised network, to find which drives would have hastened
/// it, and groups the answers. `time_scale_bins` is that of the filters. Throws Stopped.
RouteScores find_route_scores(const Network& network, const NoisyRunaways& runaways,
                              double time_scale_bins, int threads, Effort& effort);

}  // namespace hawkesweep
