#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// For any network. A spike adds its filters, from a table, to the drives of the slots ahead.
/// A block is 16 slots in a row, which is a stretch of time for one neuron and a part of a bin
/// for many.
struct FilterTables {
    /// How many slots of baselines are at hand at a time.
    static constexpr int stretch = 1024;

    explicit FilterTables(const Network& network);

    /// The baselines of `stretch` slots and one more block, from that of `neuron` in `bin` on.
    /// They may be written to `room`.
    const float* baselines_from(std::int64_t bin, int neuron, std::vector<float>& room) const;

    int neurons;
    std::int64_t reach;   ///< How many slots after a spike its filters can end.
    std::int64_t stride;  ///< Between the sources of `filters`.
    /// [source][block_size + offset]: η in the slots after a spike, −∞ where they are blocked.
    /// Zeros on both sides let it be added to whole blocks.
    AlignedFloats filters;
    Baselines baselines;

private:
    std::int64_t period_bins_;
    std::vector<float> period_;  ///< The baseline of each slot, unless the input is too long.
};

void run_trials(const FilterTables& tables, std::span<Trial> trials);

/// Where a caller that goes from spike to spike stands.
struct Position {
    Spike latest;
    double hazard_left = 0;  ///< In the latest spike's slot, which with counts may hold more.
};

/// Goes to the next spike, for a caller that branches. `before` is Σ η in the slots after the
/// latest spike, and `after`, which may be the same memory, becomes that for the next. Both hold
/// `stride` floats.
void next_spike(const FilterTables& tables, Position& position, double budget, const float* before,
                float* after);

}  // namespace hawkesweep::kernels
