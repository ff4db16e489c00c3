#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "microcircuit/plan.hpp"

namespace hawkesweep::microcircuit {

/// Every delay is a whole number of steps, from 1 to less than this.
inline constexpr int delay_limit = 48;

struct Synapse {
    std::int32_t target_slot;
    std::int16_t weight_quanta;
    std::int16_t delay_steps;
};

/// Draws the synapses. Each pair of populations has a fixed number, whose sources and targets are
/// drawn with replacement: first how many fall to each source, and then each source's own.
class Wiring {
public:
    Wiring(const Plan& plan, int threads);

    int outdegree(int slot) const;

    /// A pure function of the settings and the slot.
    std::vector<Synapse> synapses_from(int slot) const;

private:
    /// 2^16 equally likely values.
    using Quantiles = std::vector<std::int16_t>;

    const Plan& plan_;
    PerPopulation<std::vector<int>> outdegree_;  ///< [target population][source slot]
    std::map<int, Quantiles> weights_;           ///< By relative weight.
    PerSource<Quantiles> delays_;
};

}  // namespace hawkesweep::microcircuit
