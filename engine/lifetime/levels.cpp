#include "lifetime/levels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace hawkesweep {
namespace {

/// The first shares of the work, before they are scaled to a sum of 1. The counts of spikes lead
/// the way only where the filters' outlook does not.
constexpr std::array<double, Scores::kinds> shares_of_kinds{1, 1, 0.25};
constexpr std::array<double, Scores::population_scores> shares_of_population{0.25, 0.5, 0.5,
                                                                             0.5,  0.5, 0.5};
constexpr double share_of_routes = 3;

/// This part of the work goes to the scores that have led to divergences, by their credit.
constexpr double credited_share = 0.6;
constexpr double credit_kept = 0.9;  ///< From one round to the next.

/// An arrival that comes once in 2^this readings is still on level 0.
constexpr double common_halvings = 3;

/// A path is doomed where the alarm gets at most this many times as often as there is a divergence.
constexpr double alarms_per_divergence = 3;

double sum_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

std::vector<double> first_shares_of(const Terrain& terrain) {
    const int neurons = terrain.tables.neurons;
    std::vector<double> shares;
    for (const double share : shares_of_kinds)
        shares.insert(shares.end(), neurons, share / neurons);
    shares.insert(shares.end(), shares_of_population.begin(),
                  neurons > 1 ? shares_of_population.end() : shares_of_population.begin() + 1);
    for (const double share : terrain.routes.shares) shares.push_back(share_of_routes * share);
    const double total = sum_of(shares);
    for (double& share : shares) share /= total;
    return shares;
}

struct Spread {
    double mean = 0;
    double deviation = 0;
};

/// Of one of `size` scores.
Spread spread_of(std::span<const float> samples, std::size_t score, std::size_t size) {
    const auto count = static_cast<double>(std::max<std::size_t>(samples.size() / size, 1));
    double mean = 0;
    double square = 0;
    for (std::size_t i = score; i < samples.size(); i += size) {
        mean += samples[i] / count;
        square += samples[i] / count * samples[i];
    }
    return {mean, std::sqrt(std::max(square - mean * mean, 0.0))};
}

}  // namespace

Levels::Lessons::Lessons(const Levels& levels)
    : climbs(levels.rarities_.size()), credit(levels.rarities_.size()) {}

void Levels::Lessons::take(Lessons& other) {
    readings.add(std::exchange(other.readings, {}));
    divergences += std::exchange(other.divergences, 0);
    for (std::size_t score = 0; score < climbs.size(); ++score) {
        climbs[score].add(other.climbs[score]);
        other.climbs[score].clear();
        credit[score] += std::exchange(other.credit[score], 0);
    }
}

Levels::Levels(const Terrain& terrain, std::span<float> samples)
    : neurons_(terrain.tables.neurons),
      usual_(Scores::first_of_population(neurons_)),
      first_shares_(first_shares_of(terrain)),
      credit_(first_shares_.size()),
      handicaps_(first_shares_.size()),
      alarm_(neurons_ > 1 ? Scores::first_of_population(neurons_) + Scores::all_hazards
                          : int{Scores::hazard}) {
    const std::size_t size = first_shares_.size();
    for (int score = 0; score < Scores::count * neurons_; ++score) {
        usual_[score] = static_cast<float>(spread_of(samples, score, size).mean);
    }
    for (std::size_t i = 0; i < samples.size(); i += size)
        fill_in_highest(samples.subspan(i, size));
    for (std::size_t score = 0; score < size; ++score) {
        const auto [mean, deviation] = spread_of(samples, score, size);
        // Among many neurons, some are always a little high.
        const double common = score < usual_.size() ? std::min(std::log2(neurons_) / 2, 1.5) : 0;
        // One that hardly ever spikes shows one value only.
        rarities_.emplace_back(mean + common * deviation,
                               std::max({deviation, 0.01 * std::abs(mean), 1e-4}));
        origins_.push_back(rarities_.back().origin());
    }
}

/// Where many neurons are alike, these learn as much faster than each one's own scores.
void Levels::fill_in_highest(std::span<float> scores) const {
    if (neurons_ == 1) return;
    for (int kind = 0; kind < Scores::kinds; ++kind) {
        float highest = std::numeric_limits<float>::lowest();
#pragma omp simd reduction(max : highest)
        for (int score = kind * neurons_; score < (kind + 1) * neurons_; ++score) {
            const float excess = scores[score] - usual_[score];
            highest = excess > highest ? excess : highest;
        }
        scores[usual_.size() + Scores::highest + kind] = highest;
    }
}

Levels::Reading Levels::read(std::span<float> scores, double weight, Peaks& peaks,
                             Lessons& lessons) const {
    fill_in_highest(scores);
    lessons.readings.add({weight, 1});
    float most = 0;
    int leader = 0;
    for (int score = 0; score < std::ssize(scores); ++score) {
        if (scores[score] <= origins_[score]) [[likely]] {
            peaks[score] = 0;
            continue;
        }
        const int bin = rarities_[score].bin_of(scores[score]);
        if (bin > peaks[score]) {
            if (peaks[alarm_] < doomed_bin_ || score == alarm_)
                lessons.climbs[score].add(peaks[score], bin, weight);
            peaks[score] = static_cast<std::int16_t>(bin);
        }
        const float earned = rarities_[score].halvings(bin) - handicaps_[score];
        if (earned > most) {
            most = earned;
            leader = score;
        }
    }
    return {std::min(static_cast<int>(most), top_), leader, peaks[alarm_] >= doomed_bin_};
}

void Levels::learn_doom(const Lessons& round) {
    divergences_ += round.divergences;
    if (divergences_ == 0) return;
    alarms_.add(round.climbs[alarm_]);
    const std::vector<Counted> arrivals = alarms_.arrivals();
    doomed_bin_ = 1;
    while (doomed_bin_ < std::ssize(arrivals) &&
           arrivals[doomed_bin_].weight > alarms_per_divergence * divergences_) {
        ++doomed_bin_;
    }
}

void Levels::learn(const Lessons& round, int most_levels) {
    for (std::size_t score = 0; score < credit_.size(); ++score) {
        credit_[score] = credit_kept * credit_[score] + round.credit[score];
    }
    learn_doom(round);
    const double all_credit = sum_of(credit_);
    top_ = 0;
    for (std::size_t score = 0; score < rarities_.size(); ++score) {
        rarities_[score].learn(round.climbs[score], round.readings);
        double share = first_shares_[score];
        if (all_credit > 0) share += credited_share * (credit_[score] / all_credit - share);
        handicaps_[score] = static_cast<float>(common_halvings - std::log2(share));
        top_ =
            std::max(top_, static_cast<int>(rarities_[score].most_halvings() - handicaps_[score]));
    }
    top_ = std::min(top_, most_levels);
}

}  // namespace hawkesweep
