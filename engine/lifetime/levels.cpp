#include "lifetime/levels.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace hawkesweep {
namespace {

/// The counts of spikes lead the way only where the filters' outlook does not.
constexpr double share_of_counts = 0.25;
constexpr double share_of_population = 0.25;

double sum_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

}  // namespace

Levels::Lessons::Lessons(const Levels& levels)
    : visits(levels.rarities_.size()), credit(levels.rarities_.size()) {}

void Levels::Lessons::take(Lessons& other) {
    all.weight += std::exchange(other.all.weight, 0);
    all.visits += std::exchange(other.all.visits, 0);
    for (std::size_t score = 0; score < visits.size(); ++score) {
        visits[score].take(other.visits[score]);
        credit[score] += std::exchange(other.credit[score], 0);
    }
}

Levels::Levels(int neurons, std::span<const float> samples) : neurons_(neurons) {
    for (const double share : {1.0, 1.0, share_of_counts}) {
        first_shares_.insert(first_shares_.end(), neurons, share / neurons);
    }
    first_shares_.push_back(share_of_counts * (neurons > 1 ? share_of_population : 1));
    if (neurons > 1) first_shares_.insert(first_shares_.end(), 2, share_of_population);
    const double total = sum_of(first_shares_);
    for (double& share : first_shares_) share /= total;

    const std::size_t size = first_shares_.size();
    const auto count = static_cast<double>(std::max<std::size_t>(samples.size() / size, 1));
    std::vector<double> means(size);
    std::vector<double> squares(size);
    for (; !samples.empty(); samples = samples.subspan(size)) {
        for (std::size_t score = 0; score < size; ++score) {
            const double value = samples[score];
            means[score] += value / count;
            squares[score] += value * value / count;
        }
    }
    // Among many scores, some are always a little high.
    const double common_deviations = std::min(std::log2(neurons) / 2, 1.5);
    for (std::size_t score = 0; score < means.size(); ++score) {
        const double mean = means[score];
        const double deviation = std::sqrt(std::max(squares[score] - mean * mean, 0.0));
        // A neuron that hardly ever spikes shows one value only.
        rarities_.emplace_back(mean + common_deviations * deviation,
                               std::max({deviation, 0.01 * std::abs(mean), 1e-4}));
        origins_.push_back(rarities_.back().origin());
    }
    credit_.resize(means.size());
    handicaps_.resize(means.size());
}

Levels::Reading Levels::read(std::span<const float> scores, double weight, Lessons& lessons) const {
    lessons.all.weight += weight;
    lessons.all.visits += 1;
    float most = 0;
    int leader = 0;
    for (int score = 0; score < std::ssize(scores); ++score) {
        if (scores[score] <= origins_[score]) [[likely]]
            continue;
        const int bin = rarities_[score].bin_of(scores[score]);
        lessons.visits[score].add(bin, weight);
        const float earned = rarities_[score].halvings(bin) - handicaps_[score];
        if (earned > most) {
            most = earned;
            leader = score;
        }
    }
    return {std::min(static_cast<int>(most), top_), leader};
}

void Levels::learn(const Lessons& round, int most_levels) {
    constexpr double common_levels = 1;
    constexpr double credited_share = 0.75;
    for (std::size_t score = 0; score < credit_.size(); ++score) {
        credit_[score] = 0.9 * credit_[score] + round.credit[score];
    }
    const double all_credit = sum_of(credit_);
    top_ = 0;
    for (std::size_t score = 0; score < rarities_.size(); ++score) {
        rarities_[score].learn(round.visits[score], round.all);
        double share = first_shares_[score];
        if (all_credit > 0) share += credited_share * (credit_[score] / all_credit - share);
        handicaps_[score] = static_cast<float>(common_levels - std::log2(share));
        top_ =
            std::max(top_, static_cast<int>(rarities_[score].most_halvings() - handicaps_[score]));
    }
    top_ = std::min(top_, most_levels);
}

}  // namespace hawkesweep
