#pragma once

#include "model/network.hpp"
#include "theory/linear_algebra.hpp"

namespace hawkesweep::theory {

/// The noise that the other neurons' spikes add to each drive, as a Gaussian of the variance
///
///     σ_i² = Σ_j Σ_l η_ij(l)² · v_j/(1 + v_j·w_j)²
///
/// where v is the variance of a bin's count. A neuron that inhibits itself fires more regularly
/// than chance; w is that inhibition, at the lags over which its targets sum its spikes.
class SpikeNoise {
public:
    /// Only with exp and binary spikes does the mean response to it have one table.
    static bool applies(const Network& network);

    /// A neuron's `left_out` noisiest neighbours, at these rates, do not count.
    SpikeNoise(const Network& network, const Vector& rates_hz, int left_out);

    /// At lags 1..L: how much of the noise comes from each. They add up to 1.
    const std::vector<double>& lag_shares() const { return lag_shares_; }

    /// σ, from each neuron's mean v over those lags.
    Vector deviations(const Vector& count_variances) const;

private:
    Matrix weights_;  ///< Σ_l η_ij(l)²
    Vector inhibition_;
    std::vector<double> lag_shares_;
};

/// What Gaussian noise of this SD is worth in a bin's log hazard: the shift that gives the same
/// mean spike probability. It is half the variance at low rates, and negative near the ceiling.
/// `slope` gets its derivative by the log hazard.
double noise_shift(double log_hazard, double deviation, double& slope);

}  // namespace hawkesweep::theory
