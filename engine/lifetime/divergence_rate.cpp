#include "lifetime/divergence_rate.hpp"

#include <algorithm>
#include <cmath>

namespace hawkesweep {
namespace {

/// The rounds that find the levels are left out of the estimate.
constexpr int burn_in_rounds = 2;
constexpr int rising_rounds = 10;

/// Lost paths may have diverged, so there is no estimate if they weigh more than this beside it.
constexpr double most_lost_share = 0.03;

// Effective sample sizes, in batches.
constexpr double batches_for_estimate = 20;
constexpr double batches_for_bound = 8;
constexpr std::ptrdiff_t most_recent_batches = 3000;

}  // namespace

void DivergenceRate::add_round(const std::vector<Batch>& batches) {
    if (seen_.divergences == 0) seen_ = {};
    // Later rounds have better levels. Their weight is fixed beforehand, and so adds no bias.
    const double weight = std::min(rounds_since_divergence_ - burn_in_rounds + 1, rising_rounds);
    for (const Batch& batch : batches) {
        seen_.time_s += batch.time_s;
        seen_.spikes += batch.spikes;
        seen_.divergences += batch.divergences;
        seen_.runaway_spikes += batch.runaway_spikes;
        if (weight <= 0) continue;
        rate_.add(weight * batch.divergences, weight * batch.time_s);
        lost_ += weight * batch.lost;
    }
    rounds_since_divergence_ += seen_.divergences > 0;
    if (lost_ > most_lost_share * rate_.top()) {
        rate_ = {};
        lost_ = 0;
    }

    // Early rounds did not get as far, so the older half of the batches is let go.
    const auto old = std::max(std::ssize(batches) / 2, std::ssize(recent_) - most_recent_batches);
    recent_.erase(recent_.begin(), recent_.begin() + std::min(old, std::ssize(recent_)));
    recent_.insert(recent_.end(), batches.begin(), batches.end());

    // An earlier bound stands unless the divergences seen since speak against it.
    if (least_time_s_ * seen_.divergences > seen_.time_s) least_time_s_ = 0;
    least_time_s_ = std::max(least_time_s_, least_time_of_recent_s());
}

std::optional<RatioEstimate> DivergenceRate::estimate() const {
    if (!(rate_.effective_count() >= batches_for_estimate)) return {};
    return rate_;
}

double DivergenceRate::least_time_of_recent_s() const {
    std::size_t counts = 0;
    for (const auto& batch : recent_) counts = std::max(counts, batch.passages.size());
    while (counts-- > 1) {
        RatioEstimate rate;
        for (const auto& batch : recent_) {
            const double passages = counts < batch.passages.size() ? batch.passages[counts] : 0;
            rate.add(passages + batch.lost, batch.time_s);
        }
        if (rate.effective_count() < batches_for_bound) continue;
        return std::exp(-interval_width(rate.effective_count()) * rate.relative_error()) /
               rate.value();
    }
    return 0;
}

/// A divergence takes hundreds of steps once it is certain, so copying stops where those would be
/// a fair part of all steps. Until one is seen, it stops somewhat past the horizon.
int DivergenceRate::most_levels(double horizon_s) const {
    constexpr double diverging_steps_per_other = 3;
    constexpr double horizons = 1000;
    constexpr double most = 140;
    const double copies = seen_.divergences > 0
                              ? diverging_steps_per_other * seen_.spikes / seen_.runaway_spikes
                              : horizons * horizon_s * (seen_.spikes + 1) / (seen_.time_s + 1);
    return static_cast<int>(std::clamp(std::log2(copies), 0.0, most));
}

}  // namespace hawkesweep
