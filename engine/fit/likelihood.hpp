#pragma once

#include <algorithm>
#include <cmath>

namespace hawkesweep {

/// A concave function at one point, with its first derivative and minus its second.
struct Taylor {
    double value = 0;
    double slope = 0;
    double curvature = 0;

    Taylor& operator+=(const Taylor& other) {
        value += other.value;
        slope += other.slope;
        curvature += other.curvature;
        return *this;
    }
};

// The log-probability of one bin as a function of its drive, log(λ·dt), where
// P(spike) = 1 − exp(−λ·dt).

/// No optimum comes near this drive; the cap keeps a wild trial step finite.
inline constexpr double max_drive = 40;

inline Taylor log_p_silence(double drive) {
    const double hazard = std::exp(std::min(drive, max_drive));
    return {-hazard, -hazard, hazard};
}

inline Taylor log_p_spike(double drive) {
    const double hazard = std::exp(std::min(drive, max_drive));
    if (hazard < 0.05) {  // the usual case, where the series is exact to 1e-13, and quicker
        const double square = hazard * hazard;
        return {drive - hazard / 2 + square * (1. / 24 - square * (1. / 2880 - square / 181440)),
                1 - hazard / 2 + square * (1. / 12 - square * (1. / 720 - square / 30240)),
                hazard / 2 - square * (1. / 6 - square * (1. / 180 - square / 5040))};
    }
    const double p_silence = std::exp(-hazard);
    const double odds = hazard / (1 - p_silence);
    return {std::log(1 - p_silence), odds * p_silence, odds * p_silence * (odds - 1)};
}

/// The drive of a constant rate that gives `spikes` in `bins` on average.
inline double constant_drive(double spikes, double bins) {
    constexpr double margin = 1e-3;  // keeps it finite, at a cost of this many nats
    return std::log(
        -std::log1p(-std::clamp(spikes, margin, std::max(bins, 1.) - margin) / std::max(bins, 1.)));
}

}  // namespace hawkesweep
