#pragma once

#include "hawkesweep/simulation.hpp"
#include "model/network.hpp"

namespace hawkesweep {

/// Processor time, reckoned from the work done and not from a clock, so that a result repeats.
struct Costs {
    explicit Costs(const Network& network);

    double of(const Realization& plain) const;

    double filters_s;  ///< A table of all filters.
    double step_s;     ///< A spike in splitting.
    double scoring_s;  ///< The scores and the level of a path.
    double plain_spike_s;
    double plain_second_s;  ///< A simulated second, whatever its spikes.
    double plain_start_s;
};

/// What was spent, and may be.
struct Effort {
    /// To end what is under way, it may be passed by this share.
    static constexpr double overdraft = 0.1;

    double allowed_s;
    double spent_s = 0;

    double left_s() const { return allowed_s - spent_s; }
};

}  // namespace hawkesweep
