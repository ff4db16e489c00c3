#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace hawkesweep {

struct Counted {
    double weight = 0;
    double paths = 0;

    void add(const Counted& more) {
        weight += more.weight;
        paths += more.paths;
    }
};

/// How often a score got to each of its bins for the first time since it was last common. The time
/// spent there would not do, since most of it is that of runaways.
class Climbs {
public:
    void add(int from_bin, int to_bin, double weight) {
        if (to_bin >= std::ssize(changes_)) changes_.resize(to_bin + 1);
        changes_[to_bin].add({weight, 1});
        changes_[from_bin].add({-weight, -1});
    }

    void add(const Climbs& more);
    void clear() { changes_.clear(); }

    /// For each bin. The entry of bin 0 has no meaning.
    std::vector<Counted> arrivals() const;

private:
    std::vector<Counted> changes_;  ///< A bin's arrivals less those of the next.
};

/// Learns how seldom a score gets high.
class Rarity {
public:
    /// All scores up to `origin` are common alike. `deviation` is from plain simulation.
    Rarity(double origin, double deviation)
        : origin_(static_cast<float>(origin)), per_unit_(static_cast<float>(1 / (4 * deviation))) {}

    float origin() const { return origin_; }

    /// For a score above the origin, from 1. Bins are an eighth of a standard deviation wide near
    /// the origin, and wider far above it.
    int bin_of(float score) const {
        const float scaled = 1 + std::max(0.0F, (score - origin_) * per_unit_);
        const int bin =
            (std::bit_cast<std::int32_t>(scaled) - std::bit_cast<std::int32_t>(1.0F)) >> 18;
        return std::min(bin + 1, bins - 1);
    }

    /// Minus log₂ of the chance that a reading of the score is an arrival at this bin, as far as
    /// it is known.
    float halvings(int bin) const {
        return halvings_[std::min<std::size_t>(bin, halvings_.size() - 1)];
    }
    float most_halvings() const { return halvings_.back(); }

    /// Adds the climbs of a round, and all of its readings.
    void learn(const Climbs& round, const Counted& readings);

private:
    static constexpr int bins = 768;

    float origin_;
    float per_unit_;
    /// The share of the weight at a bin that gets to the next, times the paths that it rests on.
    std::vector<Counted> passing_;
    std::vector<float> halvings_{0};
};

}  // namespace hawkesweep
