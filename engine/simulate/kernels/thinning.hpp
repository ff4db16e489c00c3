#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// For a few neurons of any kind, with a realization in each vector lane. The highest drive in the
/// next `horizon` slots bounds their hazards. A step spends a budget on that bound, and the slot in
/// which it runs out has a spike if it did so within the slot's own hazard. So φ is needed twice a
/// step, and not in every slot.
struct ThinningTables {
    static constexpr std::array<int, 4> horizons{32, 48, 64, 128};

    int horizon;
    int longest_jump;  ///< The horizon, or more if no drive beyond it can be higher.
    int span;  ///< The slots that a spike's filters reach, in whole blocks; at least the horizon.
    AlignedFloats filters;  ///< [source][slot after the spike]
    /// The slots after which the baselines repeat: whole periods of the input, and a jump or more.
    int period;
    std::vector<float> slot_baselines;  ///< For a period and a horizon.
    Baselines baselines;
};

void run_trials(const ThinningTables& tables, std::span<Trial> trials);

}  // namespace hawkesweep::kernels
