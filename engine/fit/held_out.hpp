#pragma once

#include <initializer_list>
#include <optional>
#include <vector>

#include "fit/optimiser.hpp"

namespace hawkesweep {

/// The scored bins in five parts, each of whole trials or long blocks from all through the
/// recording. They depend on the observed time alone.
class Folds {
public:
    static constexpr int count = 5;
    static constexpr int test = 0;        ///< It gives the held-out score, and chooses nothing.
    static constexpr int validation = 1;  ///< It chooses the nonlinearity, and checks ridges.

    explicit Folds(const BinnedSpikes& spikes);

    /// False if there are too few bins to divide.
    bool usable() const { return !pieces_.empty(); }

    BinRanges without(std::initializer_list<int> folds) const;

    /// Of an optimiser that has not seen the fold. Absent if the fold has no spike.
    std::optional<HeldOutScore> score(const Optimiser& optimiser, int fold) const;

private:
    struct Piece {
        BinRange bins;
        int segment;  ///< The number of its trial or block.
    };

    bool divide_into_trials(const BinnedSpikes& spikes);
    void divide_into_blocks(const BinnedSpikes& spikes);

    std::vector<Piece> pieces_;
    int segments_ = 0;
    bool whole_trials_ = false;
};

}  // namespace hawkesweep
