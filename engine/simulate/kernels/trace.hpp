#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// For a few neurons with exponential filters that have all but ended at the history length. Each
/// lane of a vector is a realization, which jumps from one candidate bin to the next under a bound
/// on its hazards (thinning). The filters are traces that decay, with no cut at the history length;
/// a candidate that the cut could decide is settled from the list of spikes.
struct TraceTables {
    static constexpr int most_neurons = 6;
    static constexpr int most_traces = 4;

    int neurons;
    int traces;  ///< For each target: one for each basis function.
    int lags;
    int refractory_bins;
    std::array<float, most_neurons> baselines{};  ///< Log hazards.
    std::array<float, most_traces> log2_decay{};  ///< In one bin.
    /// The relative error in a hazard for each unit that a trace held L + 1 bins earlier, at most.
    std::array<float, most_traces> leak{};
    float couplings[most_neurons][most_traces][most_neurons]{};  ///< [target][trace][source]
    /// [trace][lag]: the decay since a spike.
    std::vector<double> decays;
};

void run_trials(const TraceTables& tables, std::span<Trial> trials);

}  // namespace hawkesweep::kernels
