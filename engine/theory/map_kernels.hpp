#pragma once

#include <cstddef>
#include <vector>

/// The vectorised loops behind the maps. The equations are in mean_field.cpp and quasi_renewal.cpp.
namespace hawkesweep::theory {

/// x ← min(exp(x), cap), never quite zero.
void capped_exp(double* values, std::ptrdiff_t count, double cap);

/// One neuron's hazard in the open bins after its last spike, at drive u and own rate r:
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
