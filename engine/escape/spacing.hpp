#pragma once

#include <array>

#include "model/network.hpp"
#include "theory/log_rate.hpp"

namespace hawkesweep::theory {

/// A neuron that inhibits itself spaces its spikes, and so feels less of that inhibition than its
/// mean rate implies. This is the drive that it gains, as a function of its load.
class SpacingGain {
public:
    /// At a load of 1 the neuron fires once in `unit_bins`.
    SpacingGain(const Network& network, int neuron, const LogRate& log_rate, double unit_bins);

    /// At lags 1..L: the negative part of its own filter, in which a blocked lag is worth a nat.
    const Vector& inhibition() const { return inhibition_; }

    double at(double load, double& slope) const;

private:
    static constexpr int intervals = 10;
    Vector inhibition_;
    std::array<double, intervals + 3> nodes_{};  ///< Evenly spaced in √load, from −1/intervals.
};

}  // namespace hawkesweep::theory
