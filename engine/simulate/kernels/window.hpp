#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// For a few neurons with a short history. The window holds the hazard of every slot that the past
/// can still reach, from the first slot of the present bin on. A spike multiplies it by exp(η), so
/// a step needs no exponential and no branch, and it costs the same however strong the filters are.
///
/// Slot s lies in row s % rows and lane s / rows. Running sums then go down the rows, and cross the
/// lanes only once.
struct WindowTables {
    static constexpr std::array<int, 3> row_counts{7, 13, 26};

    /// Each row of a window is followed by a block at baseline, which a shift brings in.
    static constexpr int row_stride = 2 * block_size;

    /// Where a step ends.
    struct Slot {
        std::int16_t neuron;
        std::int16_t bin;
        std::int16_t shift;   ///< The first slot of that bin.
        std::int16_t spiked;  ///< 0 if the budget outlasted the window.
    };

    int neurons;
    int rows;
    /// [neuron][row][lane]: exp(η) after a spike of that neuron, and 0 for the slots that are
    /// blocked or already decided. A second set, for a step that ends without a spike, has only the
    /// latter.
    AlignedFloats factors;
    std::vector<float> baselines;  ///< A window with no history.
    std::vector<int> places;       ///< Where in a window each slot lies, for two windows' worth.
    std::vector<Slot> slots;       ///< By the number of slots that the budget outlasted.
    Baselines silence;

    int factor_index(int set, int slot) const {
        return (set * rows + slot % rows) * block_size + slot / rows;
    }
};

void run_trials(const WindowTables& tables, std::span<Trial> trials);

}  // namespace hawkesweep::kernels
