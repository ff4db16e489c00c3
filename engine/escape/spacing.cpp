#include "escape/spacing.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "escape/constants.hpp"
#include "theory/rate_map.hpp"
#include "theory/renewal.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

/// The drive that gives a neuron with no filter this many spikes in a bin.
double plain_drive(const LagGrid& grid, const LogRate& log_rate, double spikes) {
    const double hazard = grid.counts == Counts::poisson
                              ? spikes
                              : std::log1p(spikes / (1 - spikes * grid.refractory_bins));
    return log_rate.drive_for(std::log(hazard / grid.dt_s));
}

/// A renewal process in which the spikes before the last enter by their mean effect:
///
///     λ(l) = φ(v + V(l)),    V(l) = η(l) + Σ_m P(interval = m)·V(l + m)
///
/// With counts, η is that of all the spikes in a bin that has any.
class SpacedNeuron {
public:
    /// `blocks` is added to the last spike's η alone.
    SpacedNeuron(const LagGrid& grid, const LogRate& log_rate, const Vector& filter, Vector blocks)
        : grid_(grid),
          log_rate_(log_rate),
          blocked_(grid.refractory_bins - 1),
          filter_(filter),
          blocks_(std::move(blocks)),
          history_(filter_),
          intervals_(Vector::Zero(filter_.size())) {}

    /// The v at which it fires this many spikes in a bin.
    double drive_for(double spikes) {
        for (int round = 0; round < 4; ++round) {
            solve_for(spikes);
            update_history();
        }
        solve_for(spikes);
        return drive_;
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

    /// Newton's method on the logarithm of the rate, within a bracket.
    void solve_for(double spikes) {
        const double bin_spikes = grid_.counts == Counts::poisson ? OccupiedBin(spikes).spikes : 1;
        const Eigen::Index open = filter_.size() - blocked_;
        Vector own = Vector::Zero(open + 1);
        own.head(open) = (bin_spikes * history_ + blocks_).tail(open);
        constexpr double certain_hazard = 16;
        double low = plain_drive(grid_, log_rate_, spikes);
        double high = std::max(low, log_rate_.drive_for(std::log(certain_hazard / grid_.dt_s))) -
                      bin_spikes * history_.minCoeff();
        drive_ = std::clamp(drive_, low, high);
        for (int step = 0; step < 40; ++step) {
            const Renewal renewal(grid_, log_rate_, own.array() + drive_, spikes / grid_.dt_s);
            Vector survival = Vector::Ones(filter_.size() + 1);
            survival.tail(open) = renewal.survival;
            intervals_ = survival.head(filter_.size()) - survival.tail(filter_.size());

            const double error = std::log(renewal.rate_hz * grid_.dt_s / spikes);
            if (std::abs(error) < 1e-4) break;
            (error > 0 ? high : low) = drive_;
            drive_ -= error * renewal.rate_hz / renewal.by_drive.sum();
            if (!(drive_ > low && drive_ < high)) drive_ = 0.5 * (low + high);
        }
    }

    LagGrid grid_;
    LogRate log_rate_;
    int blocked_;
    Vector filter_, blocks_, history_, intervals_;
    double drive_ = -INFINITY;
};

}  // namespace

SpacingGain::SpacingGain(const Network& network, int neuron, const LogRate& log_rate,
                         double unit_bins) {
    const LagGrid& grid = network.grid();
    const Vector filter = to_eigen(network.filter(neuron, neuron)).cwiseMin(0);
    inhibition_ = (filter.array() > blocked_at(network)).select(filter, -1 / log_rate.steepness());
    if (inhibition_.sum() == 0) return;
    const double integral =
        to_eigen(history_kernel(network, neuron, neuron, Average::inside)).cwiseMin(0).eval().sum();
    SpacedNeuron spaced(grid, log_rate, inhibition_, filter - inhibition_);
    const double most_load = network.has_counts() ? 1 : highest_spaced_load;
    for (int node = 1; node <= intervals; ++node) {
        const double load = std::min(std::pow(static_cast<double>(node) / intervals, 2), most_load);
        const double spikes = load / unit_bins;  // in a bin
        nodes_[node + 1] =
            plain_drive(grid, log_rate, spikes) - spikes * integral - spaced.drive_for(spikes);
    }
    nodes_[0] = nodes_[2];
    nodes_[intervals + 2] = nodes_[intervals + 1];
}

double SpacingGain::at(double load, double& slope) const {
    const double root = std::sqrt(load > 1e-12 ? std::min(load, 1.0) : 1e-12);
    const int node = std::min(static_cast<int>(root * intervals), intervals - 1);
    const double t = root * intervals - node;
    // A Catmull-Rom spline, since the optimiser needs a continuous slope.
    const double* y = &nodes_[node];
    const double a = 0.5 * (y[2] - y[0]);
    const double b = y[0] - 2.5 * y[1] + 2 * y[2] - 0.5 * y[3];
    const double c = 0.5 * (y[3] - y[0]) + 1.5 * (y[1] - y[2]);
    slope = load > 1 + 1e-9 ? 0 : (a + t * (2 * b + 3 * t * c)) * intervals / (2 * root);
    return y[1] + t * (a + t * (b + t * c));
}

}  // namespace hawkesweep::theory
