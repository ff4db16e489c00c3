#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// For a few neurons of any kind. It is the window kernel's layout, for drives in the place of
/// hazards: the slots after the latest step are folded, so that slot s lies in row s % rows and
/// column s / rows. A step adds a spike's filters, turns the first `step_columns` columns into
/// hazards, and finds the next spike among them, with no branch.
struct FoldTables {
    static constexpr int step_columns = 8;
    static constexpr std::array<int, 3> row_counts{4, 8, 16};

    /// A neuron, and how many bins later.
    struct Slot {
        std::int16_t neuron;
        std::int16_t bins;
    };

    int neurons;
    int rows;
    int columns;  ///< That a spike's filters reach, in whole steps.
    std::int64_t reach;
    AlignedFloats filters;    ///< [source][column / step_columns][row][column % step_columns]
    std::vector<Slot> slots;  ///< By their distance from a bin's first.
    /// The slots after which the baselines repeat: whole periods of the input, and a step or more.
    std::int64_t period;
    std::vector<float> folded_baselines;  ///< [row][column], for a period and a step.
    Baselines baselines;

    int step_slots() const { return rows * step_columns; }

    /// Where each of the slots from 0 to `count` lies, in rows of `row_size`.
    std::vector<int> places(std::int64_t row_size, int count) const;
};

void run_trials(const FoldTables& tables, std::span<Trial> trials);

}  // namespace hawkesweep::kernels
