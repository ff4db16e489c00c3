#pragma once

#include "model/lag_grid.hpp"
#include "theory/log_rate.hpp"

namespace hawkesweep::theory {

/// The mean of a Poisson count that is not 0, μ/(1 − e^(−μ)), and its derivative by μ.
struct OccupiedBin {
    explicit OccupiedBin(double mean_count);
    double spikes;
    double slope;
};

/// A neuron whose drive depends only on the lag l since the last bin in which it fired. With the
/// hazard h(l) = dt·φ(u(l)) and the survival S(l) = exp(−Σ_{m≤l} h(m)), its rate is
///
///     F = n/(dt·Σ_{l≥0} S(l)),    n = 1 for binary spikes and Σ_{l≥1} S(l−1)·h(l) for counts
struct Renewal {
    /// `drives` are at the open lags, R..L, and then one for all later lags. `mean_hz` sets
    /// the floor under the rate at those; see least_late_share.
    Renewal(const LagGrid& grid, const LogRate& log_rate, Vector drives, double mean_hz);

    double rate_hz;
    Vector by_drive;     ///< ∂F by each of the drives.
    double by_mean = 0;  ///< And by `mean_hz`.
    Vector survival;     ///< At the open lags.
};

}  // namespace hawkesweep::theory
