#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "hawkesweep/simulation.hpp"
#include "model/network.hpp"
#include "simulate/kernel.hpp"

namespace hawkesweep {

/// Throws InputError if a setting is out of range for `neurons` neurons on this grid.
void validate(const SimulationSettings& settings, const LagGrid& grid, int neurons);

/// A network made ready to simulate. Its const members may run on many threads.
class Simulator {
public:
    /// Throws InputError. Without a kernel, it takes the one that suits the network.
    Simulator(const Network& network, SimulationSettings settings,
              std::shared_ptr<const Kernel> kernel = nullptr);

    /// Realizations first..first + count − 1, each the same however the range is cut up.
    /// Small networks run fastest with 16 or more in one call. Throws Stopped.
    std::vector<Realization> run(int first, int count,
                                 std::vector<Excursions>* excursions = nullptr) const;

    /// Hands over one realization's spikes as they come, as simulate_spikes() has them. Returns the
    /// time of a divergence that ended them. Throws Stopped.
    std::optional<double> stream(int realization, SpikeSink sink) const;

private:
    Trial trial(int realization, SpikeSink sink = {}) const;
    std::vector<Spike> initial_history(int realization) const;

    SimulationSettings settings_;
    LagGrid grid_;
    double dt_ms_;
    int neurons_;
    DivergenceRule rule_;
    std::shared_ptr<const Kernel> kernel_;
};

}  // namespace hawkesweep
