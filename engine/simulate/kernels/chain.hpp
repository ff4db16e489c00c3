#pragma once

#include "simulate/kernels/support.hpp"

namespace hawkesweep::kernels {

/// A basis function of the form polynomial(n)·decay^n as a recursion over its states:
///
///     s_j ← decay·s_j + s_(j−1),   with the spikes of `delay` bins ago in the place of s_(−1)
///     β = Σ_j output[j]·s_j
///
/// One with no states is 1 at the lag `delay`, and 0 elsewhere.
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
    std::int64_t place = 0;  ///< Of its first target, within its part of a row of couplings.
};

/// For many neurons with an exponential or Erlang basis. A spike adds K numbers to each target
/// and not L, and the table that it reads is smaller by as much. The spikes of a bin are summed
/// once, and the sum is kept until it expires.
struct ChainTables {
    int neurons;
    int lags;
    int refractory_bins;
    std::vector<Chain> chains;
    /// The two parts of a row, in whole blocks: the chains that do not expire, and those that do.
    std::array<std::int64_t, 2> part_sizes;
    /// [source][part][chain][target], and then a row of zeros and one more block.
    AlignedFloats couplings;
    Baselines baselines;

    std::int64_t row_size() const { return part_sizes[0] + part_sizes[1]; }
};

void run_trials(const ChainTables& tables, std::span<Trial> trials);

}  // namespace hawkesweep::kernels
