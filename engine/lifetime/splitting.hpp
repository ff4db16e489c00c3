#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "lifetime/rarity.hpp"
#include "simulate/kernels/table.hpp"

namespace hawkesweep {

/// Multilevel splitting (RESTART) of one endless realization, which starts again after each
/// divergence. A path that climbs a level is copied, and each of the two carries half of its
/// weight. A copy is dropped when it falls back, and its original takes the weight again. The
/// weighted sums have the same means as plain simulation would give, whatever the levels are.
class Splitting {
public:
    /// Sums over all paths, by weight.
    struct Sums {
        double time_s = 0;
        double spikes = 0;
        double divergences = 0;
        /// [n]: the spikes that took their neuron's fading count to n or past it. It goes only as
        /// far as every divergence must, so each entry is an upper bound on the divergences.
        std::vector<double> passages;
        bool complete = true;  ///< If not, paths were cut short and the sums are of no use.
    };

    /// The first `settling_s` after each start are left out. Throws Stopped, as does run().
    Splitting(const Network& network, const DivergenceRule& rule, double settling_s,
              const StreamKey& key);

    /// Goes on until all paths together have made `least_steps` more spikes and the realization is
    /// back on its lowest level. At step `last_step` it gives up.
    Sums run(std::int64_t least_steps, std::int64_t last_step);

    /// Sets the levels from the runs so far, with none above `most_levels`.
    void learn(int most_levels);

    int top_level() const { return top_level_; }
    std::int64_t steps() const { return steps_; }

private:
    static constexpr int score_count = 4;
    using Scores = std::array<float, score_count>;

    struct Path {
        const float* drive;  ///< Σ η after its latest spike; at first its original's memory.
        kernels::Position position;
        float recent_spikes = 0;  ///< Of all neurons, fading with the filters' time scale.
        int busiest_neuron = 0;
        float busiest_count = 0;  ///< Its fading count at its latest spike.
        int level = 0;
        double weight = 1;     ///< 2^−level
        int earned_level = 0;  ///< By its scores.
    };

    struct Step {
        Scores scores;
        double elapsed_s;
        int passed;  ///< The whole number that the neuron's fading count just passed.
        bool diverged;
    };

    void start();
    Step step(Path& path, int born_at);
    float fading_count(int neuron, std::int64_t bin) const;
    bool remember(const Path& path, float count, int born_at);
    bool may_go_on();
    bool split_and_step(Path& path, int born_at);
    void forget_since(std::size_t spikes);

    kernels::FilterTables tables_;
    DivergenceRule rule_;
    double dt_s_;
    double settling_s_;
    double time_scale_bins_;
    int count_at_divergence_;  ///< The least that a fading count can be then.
    kernels::Budgets budgets_;
    std::vector<Rarity> rarities_;
    int top_level_ = 0;

    Path realization_{};
    std::vector<kernels::AlignedFloats> drives_;  ///< For the path born at each level.

    /// The path under way and its originals share one record of spikes.
    struct Remembered {
        std::int64_t bin;
        float count;  ///< The neuron's spikes up to this one, fading over half a second.
    };
    std::vector<std::vector<Remembered>> spikes_;  ///< [neuron]
    std::vector<int> order_;                       ///< The neurons of the copies' spikes.

    Sums sums_;
    std::int64_t steps_ = 0;
    std::int64_t last_step_ = 0;
};

}  // namespace hawkesweep
