#pragma once

#include <vector>

#include "theory/lag_panels.hpp"

namespace hawkesweep::theory {

/// The sums of a renewal map for exp and binary spikes. One neuron's hazard in the open bins after
/// its last spike, at drive u and own rate r, is
///
///     h(l) = exp(u + filter(l) + r·earlier(l))
class HazardTable {
public:
    HazardTable(const std::vector<double>& filter, const std::vector<double>& earlier);

    /// With H(l) = Σ_{m≤l} h(m), G(l) = ∂H(l)/∂r and S(l) = exp(−H(l)):
    struct Sums {
        double survival = 0;      ///< Σ S
        double by_drive = 0;      ///< Σ S·H
        double by_rate = 0;       ///< Σ S·G
        double hazard = 0;        ///< H at the last lag
        double hazard_slope = 0;  ///< G at the last lag
    };
    /// They stop once neither a later lag nor the endless tail can matter.
    Sums sums(double drive, double rate_hz) const;

    /// In single precision, for many pairs (u, r) at once: replaces each u with Σ S over all open
    /// bins, the endless tail included. Both arrays must be padded to a multiple of sketch_batch.
    void sketch_waits(float* drives, const float* rates_hz, int count) const;

private:
    LagPanels lags_;
    float most_earlier_s_;
};

}  // namespace hawkesweep::theory
