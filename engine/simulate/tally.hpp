#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "hawkesweep/simulation.hpp"
#include "model/lag_grid.hpp"

namespace hawkesweep {

/// The first rule of divergence: more than limit × 1 s spikes of one neuron within a second.
struct DivergenceRule {
    DivergenceRule(const LagGrid& grid, std::optional<double> chosen_limit_hz);

    double limit_hz;
    std::int64_t allowed_spikes;
    std::int64_t window_bins;  ///< Spikes fewer than this many bins apart share a second.
};

using SpikeSink = std::function<void(std::span<const Spike>)>;

/// Counts the spikes of one realization, and ends it at its last bin or its divergence.
class Tally {
public:
    /// With a sink, the spikes go there uncounted, and a divergence does not end the realization.
    Tally(const DivergenceRule& rule, int neurons, std::int64_t bins, SpikeSink sink = {});

    /// Takes the next spikes, in order of time. Those from end_bin() on are dropped.
    void add(std::span<const Spike> spikes);

    /// The first bin that is no part of the realization. A divergence brings it forward.
    std::int64_t end_bin() const { return end_bin_; }

    /// Applies the second rule: a mean rate above the limit is a divergence at the end.
    Realization result(double dt_ms) const;

private:
    /// Makes the rings long enough to look further back.
    void grow();

    DivergenceRule rule_;
    std::int64_t end_bin_;
    bool diverged_ = false;
    SpikeSink sink_;
    std::vector<std::int64_t> counts_;
    std::int64_t ring_size_ = 32;  ///< A power of 2.
    /// [neuron][spike number % ring_size_]. It is short while rates are low, and stays in cache.
    std::vector<std::int64_t> latest_bins_;
};

}  // namespace hawkesweep
