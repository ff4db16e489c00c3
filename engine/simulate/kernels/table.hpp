#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// For any network. A spike adds its filters, from a table, to the log rates of the slots ahead.
/// A block is 16 slots in a row, which is a stretch of time for one neuron and a part of a bin
/// for many.
struct FilterTables {
    int neurons;
    std::int64_t reach;   ///< How many slots after a spike its filters can end.
    std::int64_t stride;  ///< Between the sources of `filters`.
    /// [source][block_size + offset]: η in the slots after a spike, −∞ where they are blocked.
    /// Zeros on both sides let it be added to whole blocks.
    AlignedFloats filters;
    /// The log hazards at baseline, repeated so that a block can start at any neuron.
    std::vector<float> baselines;
    Silence silence;
};

FilterTables filter_tables(const Network& network);

void run_trials(const FilterTables& tables, std::span<Trial> trials);

/// Sums over the slots that a spike can reach, which tell how near a network is to running away.
struct Outlook {
    float drive = 0;   ///< Of Σ η.
    float hazard = 0;  ///< Of the hazards, each at most 1.
};

/// Goes from one spike to the next, for a caller that branches. `before` is Σ η in the slots after
/// a spike of `neuron`, and `after`, which may be the same memory, becomes that for the next spike.
/// Both hold `stride` floats. The result counts its bin from the earlier spike's.
Spike next_spike(const FilterTables& tables, int neuron, double budget, const float* before,
                 float* after, Outlook& outlook);

}  // namespace hawkesweep::kernels
