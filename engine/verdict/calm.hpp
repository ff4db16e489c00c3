#pragma once

#include <span>
#include <vector>

#include "model/network.hpp"

namespace hawkesweep {

/// What one neuron would do if no spike of its own came back to it.
struct Calm {
    bool in_loop = false;             ///< Its spikes excite itself, directly or through others.
    std::vector<int> loops_upstream;  ///< The neurons in other loops that excite it.
    double mean_hz = 0;
    double busiest_second_hz = 0;  ///< As the input has it.
    double busiest_stretch_hz = 0;
    double peak_drive = 0;
};

/// The neurons that excite one from outside its loops do so at their `simulated_hz`.
std::vector<Calm> calm_states(const Network& network, std::span<const double> simulated_hz,
                              double stretch_s);

/// The rate at a constant drive, if only the negative part of the neuron's own filter comes back to
/// it. Its past spikes count as independent.
double inhibited_rate_hz(const Network& network, int neuron, double drive);

}  // namespace hawkesweep
