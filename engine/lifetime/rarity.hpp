#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

namespace hawkesweep {

/// Learns how seldom a score is high, and turns a score into a level: each level is half as
/// common as the one before.
class Rarity {
public:
    /// `samples` are the score's values in plain simulation.
    explicit Rarity(const std::vector<float>& samples);

    /// Bins are a sixteenth of a standard deviation wide near the mean, and wider far above it.
    int bin_of(float score) const {
        const float scaled = 1 + std::max((score - origin_) * per_deviation_ / 4, 0.0F);
        const int bin =
            (std::bit_cast<std::int32_t>(scaled) - std::bit_cast<std::int32_t>(1.0F)) >> 17;
        return std::min(bin, bins - 1);
    }

    int level_of(int bin) const { return levels_[bin]; }
    int top_level() const { return levels_.back(); }

    void count(int bin, double weight) {
        round_[bin].weight += weight;
        round_[bin].visits += 1;
    }

    /// Sets the levels from all that was counted so far.
    void learn();

private:
    static constexpr int bins = 1024;

    struct Counted {
        double weight = 0;
        double visits = 0;
    };

    float origin_;
    float per_deviation_;
    std::array<Counted, bins> round_{};  ///< Since the last call of learn().
    /// The share of the weight from a bin on that lies past it, times the visits that it rests on.
    std::array<Counted, bins> passing_{};
    std::array<int, bins> levels_{};
};

}  // namespace hawkesweep
