#pragma once

#include <cstdint>
#include <vector>

#include "core/random.hpp"
#include "hawkesweep/prediction.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {

/// The paper's starts: zero, each neuron alone at 0.9 and 1 × the cap, then uniform ones.
class Starts {
public:
    Starts(const RateMap& map, const PredictionSettings& settings);

    static constexpr int batch_size = 256;

    /// The next batch, as columns; none once all have been given.
    Matrix next_batch();

private:
    int neurons_;
    double box_hz_;  ///< The starts lie between 0 and this.
    int total_;
    int given_ = 0;
    RandomStream random_;
};

/// Has a search follow every batch, and returns its portrait.
template <class Search>
auto from_every_start(Search search, Starts starts) {
    for (Matrix batch = starts.next_batch(); batch.cols() > 0; batch = starts.next_batch()) {
        search.follow(std::move(batch));
    }
    return std::move(search).portrait();
}

/// For each neuron, a change of rate that moves no intensity by more than 1%.
Vector resolution_hz(const RateMap& map);

/// Remembers which start came first to each cell of a fine grid of rates. A start that steps on
/// another's trail would share its fate, and need not be followed.
class Trails {
public:
    explicit Trails(const RateMap& map);

    /// Registers a start, and returns its number.
    int add_start();

    /// The cell of each column.
    std::vector<std::uint64_t> cells(const Matrix& rates_hz) const;

    /// Marks the cell. True if `start` is to be dropped, since another answers for it.
    bool joins_another(int start, std::uint64_t cell);

private:
    struct Visit {
        std::uint32_t cell = 0;  ///< The bits of its hash after those of the slot.
        int start = -1;
    };
    /// A cell's hash picks its slot. Forgetting a visit costs only time, and bounds the memory.
    static constexpr int slot_bits = 14;

    Vector cells_per_hz_;
    std::vector<std::uint64_t> hash_factors_;
    std::vector<Visit> visits_;
    std::vector<int> leader_;  ///< The start that each has joined, or itself.
};

/// In a large network, starts that wander on a chaotic attractor never meet, yet all sample the
/// same states. At `first_step` and each doubling of it, every second one is let go if most of
/// those that were under way at half that step still are. Some always go on to the end.
class Thinning {
public:
    Thinning(int neurons, int first_step, int under_way = 0)
        : applies_(neurons >= large_network),
          first_step_(first_step),
          under_way_before_(under_way) {}

    /// 2 if only every second start is to go on after this step, and otherwise 1.
    int stride(int step, int under_way);

private:
    bool applies_;
    int first_step_;
    int under_way_before_;
};

}  // namespace hawkesweep::theory
