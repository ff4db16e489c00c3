#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "lifetime/branching.hpp"
#include "lifetime/ratio_estimate.hpp"

namespace hawkesweep {

/// Standard errors on each side of a 95% interval for the logarithm. It is more than the normal
/// law's 1.96, as the samples are skewed and their variance is estimated.
inline double interval_width(double samples) {
    return 2 + 6 / samples;
}

/// What the rounds of splitting say of the steady rate of divergence.
class DivergenceRate {
public:
    void add_round(const std::vector<Batch>& batches);

    /// Per second, once the divergences are spread over enough batches.
    std::optional<RatioEstimate> estimate() const;

    /// A lower bound on the mean time between divergences, or 0.
    double least_time_s() const { return least_time_s_; }

    /// How many levels are worth their copies.
    int most_levels(double horizon_s) const;

private:
    /// The same from the rarest passage on the way that the recent batches saw often enough.
    double least_time_of_recent_s() const;

    double least_time_s_ = 0;
    Batch seen_;  ///< Since the round of the first divergence, or in the latest round.
    int rounds_since_divergence_ = 0;
    RatioEstimate rate_;
    double lost_ = 0;  ///< In the batches of rate_, and weighted as they are.
    std::deque<Batch> recent_;
};

}  // namespace hawkesweep
