#pragma once

#include <array>
#include <vector>

#include "model/lag_grid.hpp"

namespace hawkesweep::theory {

/// A neuron that inhibits itself spaces its spikes, and so feels less of that inhibition than its
/// mean rate implies. This is the log intensity that it gains, as a function of its load (its
/// rate over the ceiling).
class SpacingGain {
public:
    /// `inhibition` is at lags 1..L, with 0 on blocked lags.
    SpacingGain(const LagGrid& grid, const std::vector<double>& inhibition);

    double at(double load, double& slope) const;

private:
    static constexpr int intervals = 10;
    std::array<double, intervals + 3> nodes_{};  ///< Evenly spaced in √load, from −1/intervals.
};

}  // namespace hawkesweep::theory
