#pragma once

#include <Eigen/Core>
#include <cstdint>

#include "fit/optimiser.hpp"

namespace hawkesweep {

struct RateMatch {
    Eigen::RowVectorXd bias_shifts;  ///< All 0 if the rates were near enough.
    /// Each unit's free-running rate over its recorded one, at the last look. Empty after a
    /// runaway.
    Eigen::ArrayXd ratios;

    /// No unit fires at over twice its recorded rate, and the median one is within a tenth.
    bool is_close() const;
};

/// The shifts of the biases with which the optimiser's model, running freely, fires at the recorded
/// rates.
RateMatch match_rates(const Optimiser& optimiser, InputClock clock, std::uint64_t seed);

void shift_biases(Optimiser& optimiser, const Eigen::RowVectorXd& shifts);

}  // namespace hawkesweep
