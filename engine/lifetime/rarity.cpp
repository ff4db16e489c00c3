#include "lifetime/rarity.hpp"

#include <cmath>

namespace hawkesweep {

void Visits::take(Visits& other) {
    bins_.resize(std::max(bins_.size(), other.bins_.size()));
    for (std::size_t bin = 0; bin < other.bins_.size(); ++bin) {
        bins_[bin].weight += other.bins_[bin].weight;
        bins_[bin].visits += other.bins_[bin].visits;
    }
    other.bins_.clear();
}

/// Rounds reach different depths, so they are pooled in the ratios between neighbouring bins, where
/// a round that did not get there has no say.
void Rarity::learn(const Visits& round, const Visits::Counted& all) {
    constexpr double least_visits = 30;

    passing_.resize(std::max(passing_.size(), round.bins().size()));
    Visits::Counted tail;
    for (std::size_t bin = round.bins().size(); bin-- > 0;) {
        const double past = tail.weight;
        tail.weight += round.bins()[bin].weight;
        tail.visits += round.bins()[bin].visits;
        if (bin == 0) tail = all;
        passing_[bin].weight += tail.visits * past / tail.weight;
        passing_[bin].visits += tail.visits;
    }

    halvings_.resize(1);
    for (std::size_t bin = 1; bin < passing_.size() && passing_[bin].visits >= least_visits;
         ++bin) {
        const Visits::Counted& below = passing_[bin - 1];
        halvings_.push_back(halvings_.back() -
                            static_cast<float>(std::log2(below.weight / below.visits)));
    }
}

}  // namespace hawkesweep
