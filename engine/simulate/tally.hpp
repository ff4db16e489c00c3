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
    bool ends_spikes;          ///< Counts have no ceiling, so nothing can follow their divergence.
};

/// What a verdict needs to know of a realization, beyond its counts.
struct Excursions {
    /// The stretches over which a rate counts as held. A short realization has two.
    static constexpr double hold_s = 5;

    double stretch_s = 0;
    std::vector<double> held_hz;         ///< Each neuron's highest rate over a stretch.
    std::optional<int> diverged_neuron;  ///< The first to pass the limit.
    std::vector<double> last_second_hz;  ///< Each neuron's spikes in the second up to then.
};

using SpikeSink = std::function<void(std::span<const Spike>)>;

/// Counts the spikes of one realization, and ends it at its last bin or its divergence.
class Tally {
public:
    /// With a sink, the spikes go there, and go on past a divergence if the rule lets them.
    Tally(const DivergenceRule& rule, int neurons, std::int64_t bins, SpikeSink sink = {});

    /// Takes the next spikes, in order of time. Those from end_bin() on are dropped.
    void add(std::span<const Spike> spikes);

    /// The first bin that is no part of the realization. A divergence brings it forward.
    std::int64_t end_bin() const { return end_bin_; }

    /// This many spikes of a neuron in one bin are a divergence, so no more need be drawn.
    std::int64_t most_in_bin() const { return rule_.allowed_spikes + 1; }

    /// Applies the second rule: a mean rate above the limit is a divergence at the end.
    Realization result(double dt_ms) const;
    Excursions excursions(double dt_ms) const;

private:
    void count(std::span<const Spike> spikes);

    /// Ends the stretch under way, and starts the one that holds `bin`.
    void start_stretch(std::int64_t bin);

    /// Makes the rings long enough to look further back.
    void grow();

    DivergenceRule rule_;
    std::int64_t end_bin_;
    std::optional<int> diverged_neuron_;
    SpikeSink sink_;
    std::vector<std::int64_t> counts_;
    std::int64_t stretch_bins_;
    std::int64_t stretch_end_;
    struct Stretches {
        std::int64_t count_before = 0;  ///< At the start of the one under way.
        std::int64_t most = 0;          ///< In any that has ended.
    };
    std::vector<Stretches> stretches_;
    std::int64_t ring_size_ = 32;  ///< A power of 2.
    /// [neuron][spike number % ring_size_]. It is short while rates are low, and stays in cache.
    std::vector<std::int64_t> latest_bins_;
};

}  // namespace hawkesweep
