#include "lifetime/rarity.hpp"

#include <cmath>
#include <numeric>

namespace hawkesweep {

Rarity::Rarity(const std::vector<float>& samples) {
    const auto count = static_cast<double>(std::max<std::size_t>(samples.size(), 1));
    const double mean = std::accumulate(samples.begin(), samples.end(), 0.0) / count;
    double variance = 0;
    for (const float score : samples) variance += (score - mean) * (score - mean) / count;
    origin_ = static_cast<float>(mean);
    // A neuron that hardly ever spikes twice within its history gives one value only.
    per_deviation_ =
        static_cast<float>(1 / std::max(std::sqrt(variance), 0.01 * std::abs(mean) + 1e-20));
}

/// Rounds reach different depths, so they are pooled in the ratios between neighbouring bins, where
/// a round that did not get there has no say.
void Rarity::learn() {
    constexpr double least_visits = 30;
    constexpr double common_levels = 2;  // the upper quarter of all scores is still level 0

    Counted tail;
    for (int bin = bins - 1; bin >= 0; --bin) {
        const double past = tail.weight;
        tail.weight += round_[bin].weight;
        tail.visits += round_[bin].visits;
        if (tail.visits == 0) continue;
        passing_[bin].weight += tail.visits * past / tail.weight;
        passing_[bin].visits += tail.visits;
    }
    round_ = {};

    double halvings = 0;
    for (int bin = 1; bin < bins; ++bin) {
        if (passing_[bin].visits >= least_visits) {
            halvings -= std::log2(passing_[bin - 1].weight / passing_[bin - 1].visits);
        }
        levels_[bin] = static_cast<int>(std::max(halvings - common_levels, 0.0));
    }
}

}  // namespace hawkesweep
