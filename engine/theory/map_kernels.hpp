#pragma once

#include <cstddef>
#include <vector>

#include "model/rate_constants.hpp"

/// The vectorised loops behind the maps. The equations are in mean_field.cpp and quasi_renewal.cpp.
namespace hawkesweep::theory {

/// Past the last lag, a neuron fires at no less than this share of its mean rate. A φ that is 0
/// there would make the mean interval infinite, however unlikely the neuron is to wait so long.
inline constexpr double least_late_share = 1e-4;
inline constexpr double least_late_rate_hz = 1e-12;

/// The log of the largest hazard that a bin is given.
inline constexpr double most_log_hazard = 20;

/// x ← min(exp(x), cap), never quite zero.
void capped_exp(double* values, std::ptrdiff_t count, double cap);

/// u ← ln φ(sharpness·u) for a φ other than exp and, unless `slopes` is null, its derivative by u.
void log_rates(const Nonlinearity& nonlinearity, double sharpness, double* drives, double* slopes,
               std::ptrdiff_t count);

/// Renewal::rate_hz in single precision, for any φ and many states at once. The drive at an open
/// lag is u + filter(l) + r·earlier(l) + x·kernel(l), for a state (u, r, x).
struct RenewalSketch {
    /// Replaces each u with the spikes per bin. The arrays are padded as for HazardTable.
    void operator()(float* drives, const float* rates_hz, const float* extra_spikes,
                    int count) const;

    RateConstants hazard;  ///< φ·dt
    bool counts;
    int refractory_bins;
    double dt_s;
    std::vector<float> filter, earlier, kernel;
};

/// The faster special case of exp and binary spikes. One neuron's hazard in the open bins after its
/// last spike, at drive u and own rate r:
///
///     h(l) = exp(u + filter(l) + r·earlier(l))
class HazardTable {
public:
    /// The lags are cut into this many runs, one for each vector lane, and stored as [step][run].
    static constexpr int runs = 8;

    HazardTable(const std::vector<double>& filter, const std::vector<double>& earlier);

    /// With H(l) = Σ_{m≤l} h(m), G(l) = ∂H(l)/∂r and S(l) = exp(−H(l)):
    struct Sums {
        double survival = 0;      ///< Σ S
        double by_drive = 0;      ///< Σ S·H
        double by_rate = 0;       ///< Σ S·G
        double hazard = 0;        ///< H at the last lag
        double hazard_slope = 0;  ///< G at the last lag
    };
    Sums sums(double drive, double rate_hz) const;

    /// In single precision, for many pairs (u, r) at once: replaces each u with Σ S over all open
    /// bins, the endless tail included. Both arrays must be padded to a multiple of `batch`.
    void sketch_waits(float* drives, const float* rates_hz, int count) const;
    static constexpr int batch = 16;

private:
    int padding_;
    std::vector<double> filter_, earlier_;
    std::vector<float> log2_filter_, log2_earlier_;
};

}  // namespace hawkesweep::theory
