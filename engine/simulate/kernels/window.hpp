#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// For a few neurons with a short history. The window holds exp(Σ η) for every slot that the past
/// can still reach. A spike multiplies it by exp(η), so a step needs no exponential and no branch,
/// and it costs the same however strong the filters are.
///
/// The slot at offset o after the latest step lies in row o % rows and lane o / rows. Running sums
/// then go down the rows, and cross the lanes only once.
struct WindowTables {
    static constexpr std::array<int, 3> row_counts{7, 13, 26};

    /// A window's rows are followed by a block of ones each, which a shift brings in.
    static constexpr int row_stride = 2 * block_size;

    int neurons;
    int rows;
    /// [neuron][row][lane]: exp(η) after a spike of that neuron. One more, for no spike, is all 1.
    AlignedFloats factors;
    /// [neuron][row][lane]: exp(ν)·dt in the slots after one of that neuron.
    AlignedFloats baselines;
    /// Where in a window each offset lies, up to a row past its last slot.
    std::vector<int> places;
    /// The slot that lies so many after the first of bin 0.
    std::vector<Spike> slots;
    Silence silence;
};

void run_trials(const WindowTables& tables, std::span<Trial> trials);

}  // namespace hawkesweep::kernels
