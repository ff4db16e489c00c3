#include "lifetime/rarity.hpp"

#include <cmath>

namespace hawkesweep {

void Climbs::add(const Climbs& more) {
    changes_.resize(std::max(changes_.size(), more.changes_.size()));
    for (std::size_t bin = 0; bin < more.changes_.size(); ++bin) {
        changes_[bin].add(more.changes_[bin]);
    }
}

std::vector<Counted> Climbs::arrivals() const {
    std::vector<Counted> sums = changes_;
    for (std::size_t bin = sums.size(); bin-- > 1;) sums[bin - 1].add(sums[bin]);
    return sums;
}

/// Rounds reach different depths, so they are pooled in the ratios between neighbouring bins, where
/// a round that did not get there has no say.
void Rarity::learn(const Climbs& round, const Counted& readings) {
    constexpr double least_paths = 4;  // for a bin to be known

    std::vector<Counted> arrivals = round.arrivals();
    arrivals.emplace_back();
    arrivals[0] = readings;
    passing_.resize(std::max(passing_.size(), arrivals.size()));
    for (std::size_t bin = 0; bin + 1 < arrivals.size(); ++bin) {
        const Counted& here = arrivals[bin];
        if (here.weight <= 0) continue;
        const double share = std::clamp(arrivals[bin + 1].weight / here.weight, 0.0, 1.0);
        passing_[bin].add({here.paths * share, here.paths});
    }

    halvings_.resize(1);
    for (std::size_t bin = 0; bin < passing_.size() && passing_[bin].paths >= least_paths; ++bin) {
        const Counted& below = passing_[bin];
        if (below.weight <= 0) break;
        const double share = below.weight / below.paths;
        halvings_.push_back(halvings_.back() - static_cast<float>(std::log2(share)));
    }
}

}  // namespace hawkesweep
