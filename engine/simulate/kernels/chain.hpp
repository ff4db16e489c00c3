#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// A basis function of the form polynomial(n)·decay^n as a recursion over its states:
///
///     s_j ← decay·s_j + s_(j−1),   with the spikes of `delay` bins ago in the place of s_(−1)
///     β = Σ_j output[j]·s_j
struct Chain {
    static constexpr int most_states = 8;

    int states = 0;
    int delay = 0;
    float decay = 0;
    std::array<float, most_states> output{};
    /// Whether the function is still above 10^−8 past the history length.
    bool expires = false;
    /// What one spike has left in the states at lag L + 1, where it is taken out again.
    std::array<float, most_states> remains{};
};

/// For many neurons with an exponential or Erlang basis. A spike adds K numbers to each target
/// and not L, and the table that it reads is smaller by as much.
struct ChainTables {
    int neurons;
    int lags;
    int refractory_bins;
    std::vector<Chain> chains;
    /// [source][chain][target], with the targets filled up to whole blocks.
    AlignedFloats couplings;
    Baselines baselines;
};

void run_trials(const ChainTables& tables, std::span<Trial> trials);

}  // namespace hawkesweep::kernels
