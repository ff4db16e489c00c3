#include "theory/renewal.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "theory/map_kernels.hpp"

namespace hawkesweep::theory {

OccupiedBin::OccupiedBin(double mean_count) : spikes(1 + mean_count / 2), slope(0.5) {
    constexpr double series_below = 1e-7;
    if (mean_count < series_below) return;
    const double empty_bins = 1 / std::expm1(mean_count);  // for each occupied one
    spikes = mean_count * (1 + empty_bins);
    slope = (1 + empty_bins) * (1 - mean_count * empty_bins);
}

Renewal::Renewal(const LagGrid& grid, const LogRate& log_rate, Vector drives, double mean_hz)
    : by_drive(drives.size()) {
    const Eigen::Index open = drives.size() - 1;
    Vector& hazard = drives;
    log_rate.apply(hazard, by_drive);
    const double least_hz = least_late_share * mean_hz + least_late_rate_hz;
    const bool floored = hazard[open] < std::log(least_hz);
    if (floored) {
        hazard[open] = std::log(least_hz);
        by_drive[open] = least_late_share / least_hz;
    }
    hazard.array() += std::log(grid.dt_s);
    by_drive = (hazard.array() < most_log_hazard).select(by_drive, 0);
    capped_exp(hazard.data(), hazard.size(), std::exp(most_log_hazard));
    by_drive.array() *= hazard.array();

    Vector reached(open + 1);  // S(l − 1)
    reached[0] = 0;
    std::partial_sum(hazard.begin(), hazard.begin() + open, reached.begin() + 1);
    reached = -reached;
    capped_exp(reached.data(), reached.size(), 1);
    survival = reached.tail(open);

    // Past the last lag the hazard is constant, and both sums are geometric series.
    const double late_wait = 1 / std::expm1(hazard[open]);
    const OccupiedBin late_bin(hazard[open]);
    double later_bins = reached[open] * late_wait, later_spikes = reached[open] * late_bin.spikes;
    const bool counts = grid.counts == Counts::poisson;
    const double bins = grid.refractory_bins + survival.sum() + later_bins;
    const double spikes = counts ? reached.head(open).dot(hazard.head(open)) + later_spikes : 1;
    rate_hz = spikes / (grid.dt_s * bins);

    const double by_bins = -rate_hz / bins, by_spikes = counts ? rate_hz / spikes : 0;
    by_drive[open] *=
        by_spikes * reached[open] * late_bin.slope - by_bins * later_bins * (1 + late_wait);
    if (floored) std::swap(by_mean, by_drive[open]);
    for (Eigen::Index lag = open - 1; lag >= 0; --lag) {
        later_bins += survival[lag];
        by_drive[lag] *= by_spikes * (reached[lag] - later_spikes) - by_bins * later_bins;
        later_spikes += reached[lag] * hazard[lag];
    }
}

}  // namespace hawkesweep::theory
