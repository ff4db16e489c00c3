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

void run_trials(const FilterTables& tables, std::span<Trial> trials);

}  // namespace hawkesweep::kernels
