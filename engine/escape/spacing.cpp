#include "escape/spacing.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "theory/linear_algebra.hpp"
#include "theory/map_kernels.hpp"

namespace hawkesweep::theory {
namespace {

/// A renewal process in which the spikes before the last enter by their mean effect:
///
///     h(l) = exp(v + V(l)),    V(l) = η(l) + Σ_m P(interval = m)·V(l + m)
class Renewal {
public:
    Renewal(const LagGrid& grid, const std::vector<double>& filter)
        : blocked_(grid.refractory_bins - 1),
          filter_(to_eigen(filter)),
          history_(filter_),
          intervals_(Vector::Zero(filter_.size())) {}

    /// The v at which the mean interval is this many bins.
    double log_hazard_for(double interval_bins) {
        for (int round = 0; round < 4; ++round) {
            solve(interval_bins);
            update_history();
        }
        solve(interval_bins);
        return log_hazard_;
    }

private:
    /// The earlier spikes' part of V is as smooth as the intervals are wide, so it is interpolated.
    void update_history() {
        throw_if_stopped();
        const int lags = static_cast<int>(filter_.size());
        int longest = lags;
        for (double rest = 0; longest > 1 && rest + intervals_[longest - 1] < 1e-5;) {
            rest += intervals_[--longest];
        }
        const int stride = 1 + longest / 64;
        for (int known = lags - 1; known > 0; known -= stride) {
            const int lag = std::max(known - stride, 0);
            const int count = std::min(longest, lags - 1 - lag);
            const double here = intervals_.head(count).dot(history_.segment(lag + 1, count));
            const double slope = (history_[known] - filter_[known] - here) / (known - lag);
            for (int l = lag; l < known; ++l) history_[l] = filter_[l] + here + slope * (l - lag);
        }
    }

    /// Newton's method on the logarithm of the mean wait.
    void solve(double interval_bins) {
        for (int step = 0; step < 30; ++step) {
            Vector hazard = history_.array() + log_hazard_;
            capped_exp(hazard.data(), hazard.size(), 50);
            hazard.head(blocked_).setZero();
            Vector total = hazard;
            for (int l = 1; l < total.size(); ++l) total[l] += total[l - 1];
            Vector survival = -total;
            capped_exp(survival.data(), survival.size(), 1);

            const int last = static_cast<int>(total.size()) - 1;
            const double late = std::exp(std::clamp(log_hazard_, -100.0, 4.0));
            const double late_wait = 1 / std::expm1(late);
            const double tail = survival[last] * late_wait;
            const double wait = survival.tail(last + 1 - blocked_).sum() + tail;
            const double slope =
                survival.dot(total) + tail * (total[last] + late * (1 + late_wait));
            intervals_[0] = 1 - survival[0];
            intervals_.tail(last) = survival.head(last) - survival.tail(last);

            const double error = std::log(wait / (interval_bins - blocked_ - 1));
            if (std::abs(error) < 1e-3) break;
            log_hazard_ += std::clamp(error * wait / (slope + 1e-300), -3.0 - step, 3.0 + step);
        }
    }

    int blocked_;
    Vector filter_, history_, intervals_;
    double log_hazard_ = -5;
};

}  // namespace

SpacingGain::SpacingGain(const LagGrid& grid, const std::vector<double>& inhibition) {
    const double integral = to_eigen(inhibition).sum();
    if (integral == 0) return;
    Renewal renewal(grid, inhibition);
    for (int node = 1; node <= intervals; ++node) {
        // At the ceiling itself the hazard is infinite, so the last node is taken just below it.
        const double load = std::min(std::pow(static_cast<double>(node) / intervals, 2), 0.9);
        const double spikes = load / grid.refractory_bins;  // in a bin
        const double mean_field = std::log(std::log1p(spikes / (1 - load))) - spikes * integral;
        nodes_[node + 1] = mean_field - renewal.log_hazard_for(1 / spikes);
    }
    nodes_[0] = nodes_[2];
    nodes_[intervals + 2] = nodes_[intervals + 1];
}

double SpacingGain::at(double load, double& slope) const {
    const double root = std::sqrt(std::clamp(load, 1e-12, 1.0));
    const int node = std::min(static_cast<int>(root * intervals), intervals - 1);
    const double t = root * intervals - node;
    // A Catmull-Rom spline, since the optimiser needs a continuous slope.
    const double* y = &nodes_[node];
    const double a = 0.5 * (y[2] - y[0]);
    const double b = y[0] - 2.5 * y[1] + 2 * y[2] - 0.5 * y[3];
    const double c = 0.5 * (y[3] - y[0]) + 1.5 * (y[1] - y[2]);
    slope = (a + t * (2 * b + 3 * t * c)) * intervals / (2 * root);
    return y[1] + t * (a + t * (b + t * c));
}

}  // namespace hawkesweep::theory
