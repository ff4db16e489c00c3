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
          lags_(static_cast<int>(filter.size())),
          filter_(filter),
          blocks_(std::move(blocks)),
          later_(Vector::Zero(lags_)) {
        for (int l = lags_ - 1; l > 0; --l) later_[l - 1] = later_[l] + filter_[l];
    }

    /// The v at which it fires this many spikes in a bin.
    double drive_for(double spikes, double guess) {
        constexpr int most_rounds = 5;
        constexpr double intervals_in_reach = 8, settled_nats = 0.005;
        spikes_ = spikes;
        bin_spikes_ = grid_.counts == Counts::poisson ? OccupiedBin(spikes).spikes : 1;
        interval_bins_ = bin_spikes_ / spikes;
        reach_ = static_cast<int>(std::min<double>(intervals_in_reach * interval_bins_, lags_));
        history_ = (filter_ + later_ / interval_bins_).head(std::min(2 * reach_, lags_));
        drive_ = guess;
        solve();
        for (int round = 0; round < most_rounds; ++round) {
            const double before = drive_;
            update_history();
            solve();
            if (std::abs(drive_ - before) * log_rate_.steepness() < settled_nats) break;
        }
        return drive_;
    }

private:
    void update_history() {
        throw_if_stopped();
        const int known_lags = static_cast<int>(history_.size()), far = known_lags - reach_;
        if (far > 0) {
            // Many intervals back, only their mean and their spread still matter.
            const double square = intervals_.dot(Vector::LinSpaced(reach_, 1, reach_).cwiseAbs2());
            const double own = (square / interval_bins_ + 1) / (2 * interval_bins_);
            history_.tail(far) = (own * filter_ + later_ / interval_bins_).segment(reach_, far);
        }
        // The earlier spikes' part of V is as smooth as the intervals are wide, so it is
        // interpolated.
        const int stride = 1 + reach_ / 64;
        for (int known = std::min(reach_, lags_ - 1); known > 0; known -= stride) {
            const int lag = std::max(known - stride, 0);
            const int count = std::min(reach_, known_lags - 1 - lag);
            const double here = intervals_.head(count).dot(history_.segment(lag + 1, count));
            const double slope = (history_[known] - filter_[known] - here) / (known - lag);
            for (int l = lag; l < known; ++l) history_[l] = filter_[l] + here + slope * (l - lag);
        }
    }

    /// Newton's method on the logarithm of the rate, within a bracket.
    void solve() {
        const int open = reach_ - blocked_;
        Vector own(open + 1);
        own.head(open) =
            bin_spikes_ * history_.segment(blocked_, open) + blocks_.segment(blocked_, open);
        own[open] = reach_ < lags_ ? bin_spikes_ * history_[reach_] : 0;
        constexpr double certain_hazard = 16;
        double low = plain_drive(grid_, log_rate_, spikes_);
        double high = std::max(low, log_rate_.drive_for(std::log(certain_hazard / grid_.dt_s))) -
                      bin_spikes_ * std::min(history_.minCoeff(), 0.0);
        drive_ = std::clamp(drive_, low, high);
        Vector survival = Vector::Ones(reach_ + 1);
        for (int step = 0; step < 40; ++step) {
            const Renewal renewal(grid_, log_rate_, own.array() + drive_, spikes_ / grid_.dt_s);
            survival.tail(open) = renewal.survival;
            const double error = std::log(renewal.rate_hz * grid_.dt_s / spikes_);
            if (std::abs(error) < 1e-4) break;
            (error > 0 ? high : low) = drive_;
            drive_ -= error * renewal.rate_hz / renewal.by_drive.sum();
            if (!(drive_ > low && drive_ < high)) drive_ = 0.5 * (low + high);
        }
        if (reach_ < lags_) survival[reach_] = 0;
        intervals_ = survival.head(reach_) - survival.tail(reach_);
    }

    LagGrid grid_;
    LogRate log_rate_;
    int blocked_, lags_;
    Vector filter_, blocks_;
    Vector later_;  ///< Σ_{m>l} η(m)

    double spikes_ = 0, bin_spikes_ = 1, interval_bins_ = 1, drive_ = 0;
    int reach_ = 0;  ///< The lags within which nearly every interval ends.
    Vector history_, intervals_;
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
    std::array<double, intervals + 3> nodes{};  // from −1/intervals
    for (int node = 1; node <= intervals; ++node) {
        const double load = std::min(std::pow(static_cast<double>(node) / intervals, 2), most_load);
        const double spikes = load / unit_bins;  // in a bin
        const double mean_field = plain_drive(grid, log_rate, spikes) - spikes * integral;
        nodes[node + 1] = mean_field - spaced.drive_for(spikes, mean_field - nodes[node]);
    }
    nodes[0] = nodes[2];
    nodes[intervals + 2] = nodes[intervals + 1];
    // A Catmull-Rom spline, since the optimiser needs a continuous slope.
    for (int node = 0; node < intervals; ++node) {
        const double* y = &nodes[node];
        cubics_[node] = {y[1], 0.5 * (y[2] - y[0]), y[0] - 2.5 * y[1] + 2 * y[2] - 0.5 * y[3],
                         0.5 * (y[3] - y[0]) + 1.5 * (y[1] - y[2])};
    }
}

}  // namespace hawkesweep::theory
