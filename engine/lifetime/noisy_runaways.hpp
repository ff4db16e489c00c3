#pragma once

#include <vector>

#include "lifetime/effort.hpp"
#include "model/network.hpp"

namespace hawkesweep {

/// Ways into a runaway, from a twin of a network whose spikes are fewer and each as much stronger.
/// It has the same mean field and more noise, so it runs away soon, and by similar routes.
struct NoisyRunaways {
    /// A realization's spikes until it has clearly left the calm state.
    struct Onset {
        std::vector<Spike> spikes;
        std::vector<double> blame;  ///< [neuron]: how much each of its last spikes stands out.
    };

    double spike_weight = 1;  ///< One of the twin's spikes stands for this many.
    std::vector<double> calm_hz;
    std::vector<Onset> onsets;
};

struct NoisySearch {
    double limit_hz;
    double fading_bins;  ///< Of the counts of spikes that tell an onset.
    double least_duration_s;
    double effort_s;  ///< About this much may be spent.
    std::uint64_t seed;
    int threads;
};

/// There are no onsets if no twin runs away, or the effort is too small. Throws Stopped.
NoisyRunaways find_noisy_runaways(const Network& network, const NoisySearch& search,
                                  Effort& effort);

}  // namespace hawkesweep
