#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "hawkesweep/simulation.hpp"

namespace hawkesweep {

/// Times to divergence that are censored at one duration.
struct CensoredSample {
    double count = 0;
    double survivors = 0;
    double time_s = 0;  ///< At risk, summed.

    /// Counts from `from_s` on, and leaves out those that have diverged by then.
    void add(const std::vector<Realization>& realizations, double from_s = 0) {
        for (const Realization& ended : realizations) {
            const double end_s = ended.divergence_time_s.value_or(ended.simulated_s);
            if (end_s < from_s) continue;
            count += 1;
            survivors += !ended.divergence_time_s;
            time_s += end_s - from_s;
        }
    }

    double divergences() const { return count - survivors; }

    /// The lower 95% bound at a constant hazard: a quantile of the gamma law, by the formula of
    /// Wilson and Hilferty.
    double lower_bound_s() const {
        constexpr double normal_quantile = 1.645;
        const double shape = divergences() + 1;
        return time_s /
               (shape *
                std::pow(1 - 1 / (9 * shape) + normal_quantile / (3 * std::sqrt(shape)), 3));
    }

    /// The relative standard error of the share that survives.
    double survival_error() const {
        return std::sqrt(divergences() / count / std::max(survivors, 1.0));
    }

    /// The mean time to divergence, if the survivors last `remaining_s` more.
    double mean_time_s(double remaining_s) const {
        return (time_s + survivors * remaining_s) / count;
    }
};

}  // namespace hawkesweep
