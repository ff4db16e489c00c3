#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "lifetime/effort.hpp"
#include "lifetime/route_scores.hpp"
#include "simulate/kernels/table.hpp"

namespace hawkesweep {

/// What all paths of a network share.
struct Terrain {
    Terrain(const Network& network, const DivergenceRule& divergence, double settling_time_s);

    kernels::FilterTables tables;
    DivergenceRule rule;
    Costs costs;
    double dt_s;
    double settling_s;        ///< After a start, this long is left out.
    double time_scale_bins;   ///< The mean lag of the excitation in all filters.
    int count_at_divergence;  ///< The least that a fading count can be then.
    RouteScores routes{};
};

/// Where a path's scores stand, which tell how near it is to running away: first those of its
/// neurons, as [kind][neuron], then those of the population, then those of the routes.
struct Scores {
    enum Kind {
        drive,   ///< The sum of the drives that its history has yet to add to a neuron.
        hazard,  ///< The sum of the neuron's hazards ahead, if no further spike came.
        count,   ///< Its spikes, fading over half a second.
        kinds
    };

    /// A single neuron has only the first.
    enum Population {
        recent_spikes,  ///< Of all neurons, fading with the filters' time scale.
        all_drives,
        all_hazards,
        highest,  ///< For each kind. Levels fills these in, as it knows what is usual.
        population_scores = highest + int{kinds}
    };

    static int first_of_population(int neurons) { return kinds * neurons; }

    static std::size_t size(const Terrain& terrain) {
        const int neurons = terrain.tables.neurons;
        return first_of_population(neurons) + (neurons > 1 ? population_scores : 1) +
               terrain.routes.shares.size();
    }
};

/// Moves a realization and its copies on, spike by spike. A copy must end before its original
/// goes on, for they share their past.
class Walk {
public:
    struct Path {
        const float*
            memory;     ///< Σ η ahead, counts and routes. At first a copy reads its original's.
        int depth = 0;  ///< How many originals it has.
        std::size_t shared_spikes = 0;
        kernels::Position position;
        float recent_spikes = 0;
        std::int64_t unfaded_bins = 0;  ///< Since its scores were last taken.
        int unfaded_spikes = 0;
    };

    struct Step {
        double elapsed_s;
        int passed;  ///< The whole number that the neuron's fading count just passed.
        bool diverged;
    };

    Walk(const Terrain& terrain, const StreamKey& key);

    /// A realization with no history, in the place of all earlier paths.
    Path start();
    Path copy(const Path& original);
    void drop(const Path& copy);

    /// Adds one spike. Throws Stopped.
    Step step(Path& path);

    /// They cost as much as a step, and among many neurons most spikes change them little.
    bool scores_are_due(const Path& path) const;

    /// After a step. They last until the next call.
    std::span<float> scores(Path& path);

    /// Of all neurons, in the second up to a path's latest.
    std::int64_t spikes_in_last_second(const Path& path) const;

    double effort_s() const { return effort_s_; }

private:
    struct Remembered {
        std::int64_t bin;
        float count;  ///< The neuron's spikes up to this one, fading over half a second.
    };

    float fading(std::int64_t bins) const;
    const float* baselines_after(const Spike& spike);
    void add_to_routes(const float* before, float* after, std::int64_t earlier_bin,
                       const Spike& spike) const;
    void add_memory();

    const Terrain& terrain_;
    int neurons_;
    int row_width_;
    int rows_;
    std::int64_t counts_offset_;
    std::int64_t routes_offset_;  ///< Of their scores ahead, as [step][RouteScores::most].
    std::int64_t memory_size_;
    kernels::Budgets budgets_;
    std::vector<kernels::AlignedFloats> memories_;  ///< [depth]
    std::vector<std::vector<Remembered>> spikes_;   ///< [neuron]
    std::vector<int> order_;                        ///< The neurons of the copies' spikes.
    std::vector<float> baselines_;
    std::vector<float> room_;
    std::vector<float> columns_;
    std::vector<float> scores_;
    unsigned steps_ = 0;
    double effort_s_ = 0;
};

}  // namespace hawkesweep
