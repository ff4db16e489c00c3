#pragma once

#include <algorithm>
#include <array>
#include <cmath>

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

    double at(double load, double& slope) const {
        const double root = std::sqrt(load > 1e-12 ? std::min(load, 1.0) : 1e-12);
        const int node = std::min(static_cast<int>(root * intervals), intervals - 1);
        const double t = root * intervals - node;
        const auto& [start, a, b, c] = cubics_[node];
        slope = load > 1 + 1e-9 ? 0 : (a + t * (2 * b + 3 * t * c)) * intervals / (2 * root);
        return start + t * (a + t * (b + t * c));
    }

private:
    static constexpr int intervals = 10;  ///< Evenly spaced in √load.
    Vector inhibition_;
    std::array<std::array<double, 4>, intervals> cubics_{};
};

}  // namespace hawkesweep::theory
