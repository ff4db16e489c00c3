#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace hawkesweep {

/// How often paths had a score in each of its bins.
class Visits {
public:
    struct Counted {
        double weight = 0;
        double visits = 0;
    };

    void add(int bin, double weight) {
        if (bin >= std::ssize(bins_)) bins_.resize(bin + 1);
        bins_[bin].weight += weight;
        bins_[bin].visits += 1;
    }

    /// Moves the visits of `other` to these.
    void take(Visits& other);

    const std::vector<Counted>& bins() const { return bins_; }

private:
    std::vector<Counted> bins_;
};

/// Learns how seldom a score is high.
class Rarity {
public:
    /// All scores up to `origin` are common alike. `deviation` is from plain simulation.
    Rarity(double origin, double deviation)
        : origin_(static_cast<float>(origin)), per_unit_(static_cast<float>(1 / (4 * deviation))) {}

    /// Bins are an eighth of a standard deviation wide near the origin, and wider far above it.
    /// They count from 1, for a score above the origin.
    int bin_of(float score) const {
        const float scaled = 1 + std::max(0.0F, (score - origin_) * per_unit_);
        const int bin =
            (std::bit_cast<std::int32_t>(scaled) - std::bit_cast<std::int32_t>(1.0F)) >> 18;
        return std::min(bin + 1, bins - 1);
    }

    float origin() const { return origin_; }

    /// Minus log₂ of the chance of this bin or a higher one, as far as it is known.
    float halvings(int bin) const {
        return halvings_[std::min<std::size_t>(bin, halvings_.size() - 1)];
    }
    float most_halvings() const { return halvings_.back(); }

    /// Adds the visits of a round: those above the origin, and `all`.
    void learn(const Visits& round, const Visits::Counted& all);

private:
    static constexpr int bins = 768;

    float origin_;
    float per_unit_;
    /// The share of the weight from a bin on that lies past it, times the visits that it rests on.
    std::vector<Visits::Counted> passing_;
    std::vector<float> halvings_{0};
};

}  // namespace hawkesweep
