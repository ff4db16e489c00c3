#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <vector>

#include "fit/covariates.hpp"

namespace hawkesweep {

/// A model's own spikes, seen as the recording was: through intervals of the same lengths, at the
/// same phases of any input.
struct FreeRun {
    BinnedSpikes spikes;  ///< Its scored bins end a second before any divergence.
    std::optional<double> divergence_time_s;
};

/// Goes round the recording's intervals until it has seen `duration_s`. `run` keys the random
/// stream.
FreeRun run_freely(const Model& model, const BinnedSpikes& recorded, InputClock clock,
                   double duration_s, std::uint64_t seed, std::uint64_t run);

/// Each unit's, within the scored bins.
Eigen::ArrayXd mean_rates_hz(const BinnedSpikes& spikes);

/// The most spikes that any unit has within one second.
double busiest_second_hz(const BinnedSpikes& spikes);

/// The statistics by which a model's spikes are set beside the recorded ones.
struct Behaviour {
    /// Of the windows in which spikes are counted, before it is rounded to whole bins.
    static constexpr double window_ms = 100;
    /// Intervals between spikes fall in octaves: under 2 ms, 2 to 4 ms, and so on, then 1,024 ms or
    /// more.
    static constexpr int octaves = 11;

    explicit Behaviour(const BinnedSpikes& spikes);

    Eigen::ArrayXd rate_hz;
    Eigen::ArrayXXd interval_counts;  ///< (octave, unit)
    Eigen::ArrayXd fano_factor;       ///< NaN for a unit with no spike in a window.
    Eigen::ArrayXd correlation;       ///< Of the counts of each pair; 0 where one is constant.
};

}  // namespace hawkesweep
