#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "hawkesweep/simulation.hpp"

namespace hawkesweep {

/// Times to divergence that are censored at each realization's end.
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

    /// One-sided 95% bounds of the mean time, at a constant hazard.
    double lower_bound_s() const {
        return time_s / gamma_quantile(divergences() + 1, normal_quantile);
    }
    double upper_bound_s() const {
        return divergences() > 0 ? time_s / gamma_quantile(divergences(), -normal_quantile)
                                 : INFINITY;
    }

    /// The relative standard error of the share that survives.
    double survival_error() const {
        return std::sqrt(divergences() / count / std::max(survivors, 1.0));
    }

    /// The mean time to divergence, if the survivors last `remaining_s` more.
    double mean_time_s(double remaining_s) const {
        return (time_s + survivors * remaining_s) / count;
    }

private:
    static constexpr double normal_quantile = 1.645;

    /// By the formula of Wilson and Hilferty.
    static double gamma_quantile(double shape, double normal) {
        return shape * std::pow(1 - 1 / (9 * shape) + normal / (3 * std::sqrt(shape)), 3);
    }
};

}  // namespace hawkesweep
