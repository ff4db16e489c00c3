// The relaxed search: dr/dt = F(r) − r from every start. Time is in units of the relaxation time.

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "theory/portrait.hpp"
#include "theory/starts.hpp"

namespace hawkesweep::theory {
namespace {

constexpr int most_flow_steps = 500;

/// Many solutions at once by the Bogacki-Shampine 3(2) pair, each with a step size of its own.
class Flow {
public:
    Flow(const RateMap& map, Matrix rates)
        : map_(map),
          rates_(std::move(rates)),
          velocity_(velocity_at(rates_)),
          step_(Vector::Constant(rates_.cols(), 0.1)) {}

    const Matrix& rates() const { return rates_; }
    const Matrix& velocity() const { return velocity_; }

    void advance() {
        constexpr double shortest = 1e-3, longest = 1;
        const Matrix second = velocity_at(moved(velocity_, 0.5));
        const Matrix third = velocity_at(moved(second, 0.75));
        const Matrix mean = 2. / 9 * velocity_ + 3. / 9 * second + 4. / 9 * third;
        const Matrix next = moved(mean, 1);
        const Matrix last = velocity_at(next);
        for (int k = 0; k < rates_.cols(); ++k) {
            const double error =
                (-5 * velocity_.col(k) + 6 * second.col(k) + 8 * third.col(k) - 9 * last.col(k))
                    .norm() /
                72;
            // Judged against the step itself, so that the error shrinks near a fixed point.
            const double excess = error / (0.02 * mean.col(k).norm() + 1e-300);
            if (excess <= 1 || step_[k] <= shortest) {
                rates_.col(k) = next.col(k);
                velocity_.col(k) = last.col(k);
            }
            const double factor = std::clamp(0.8 / std::sqrt(excess + 1e-9), 0.25, 2.0);
            step_[k] = std::clamp(factor * step_[k], shortest, longest);
        }
    }

    void keep(const std::vector<int>& columns) {
        if (std::ssize(columns) == rates_.cols()) return;
        rates_ = rates_(Eigen::indexing::all, columns).eval();
        velocity_ = velocity_(Eigen::indexing::all, columns).eval();
        step_ = step_(columns).eval();
    }

private:
    Matrix velocity_at(const Matrix& rates) const {
        Matrix velocity = map_.sketch(rates);
        velocity -= rates;
        return velocity;
    }

    /// Where a share of each one's step leads.
    Matrix moved(const Matrix& velocity, double share) const {
        const double cap_hz = map_.cap_hz();
        Matrix rates(rates_.rows(), rates_.cols());
        for (int k = 0; k < rates.cols(); ++k) {
            rates.col(k) =
                (rates_.col(k) + share * step_[k] * velocity.col(k)).cwiseMax(0).cwiseMin(cap_hz);
        }
        return rates;
    }

    const RateMap& map_;
    Matrix rates_, velocity_;
    Vector step_;
};

class Relaxation {
public:
    explicit Relaxation(const RateMap& map)
        : map_(map), resolution_hz_(resolution_hz(map)), trails_(map) {}

    void follow(Matrix rates) {
        std::vector<Follower> followers(rates.cols());
        for (Follower& follower : followers) follower.start = trails_.add_start();
        Flow flow(map_, std::move(rates));
        Thinning thinning(map_.neurons(), 128);
        for (int step = 1; step <= most_flow_steps && !followers.empty(); ++step) {
            throw_if_stopped();
            flow.advance();
            const std::vector<std::uint64_t> cells = trails_.cells(flow.rates());
            std::vector<int> kept;
            const int stride = thinning.stride(step, static_cast<int>(followers.size()));
            for (int k = 0; k < std::ssize(followers); k += stride) {
                if (finishes(followers[k], flow.rates().col(k), flow.velocity().col(k), cells[k]))
                    continue;
                followers[kept.size()] = followers[k];
                kept.push_back(k);
            }
            followers.resize(kept.size());
            flow.keep(kept);
        }
        add_orbits(flow);
    }

    Portrait portrait() && { return std::move(portrait_); }

private:
    using Rates = Eigen::Ref<const Vector>;

    struct Follower {
        int start = 0;
        double slow = 3e-3;  ///< The relative speed below which to look for a fixed point.
    };

    bool near(const FixedPoint& point, const Rates& rates) const {
        for (int i = 0; i < rates.size(); ++i) {
            const double allowed = 0.01 * point.rates_hz[i] + resolution_hz_[i];
            if (std::abs(rates[i] - point.rates_hz[i]) > allowed) return false;
        }
        return true;
    }

    bool near_stable_point(const Rates& rates) const {
        return std::any_of(portrait_.fixed_points.begin(), portrait_.fixed_points.end(),
                           [&](const FixedPoint& p) { return p.stable && near(p, rates); });
    }

    void look_for_point(const Rates& rates) {
        if (const std::optional<Vector> point = newton(map_, rates, portrait_)) {
            portrait_.fixed_points.push_back(classify(map_, *point, Dynamics::relaxed));
        }
    }

    bool finishes(Follower& follower, const Rates& rates, const Rates& velocity,
                  std::uint64_t cell) {
        if (near_stable_point(rates) || trails_.joins_another(follower.start, cell)) return true;
        if ((velocity.array().abs() > follower.slow * (rates + resolution_hz_).array()).any()) {
            return false;
        }
        look_for_point(rates);
        // Otherwise it is passing a saddle, or is held on one by symmetry.
        follower.slow /= 30;
        return near_stable_point(rates) || follower.slow < 1e-8;
    }

    /// Follows a few of the starts that are left for as long again, to see where they go.
    void add_orbits(Flow& flow) {
        std::vector<int> chosen;
        for (; std::ssize(chosen) < flow.rates().cols() && described_ < Portrait::most_orbits;
             ++described_) {
            chosen.push_back(static_cast<int>(chosen.size()));
        }
        if (chosen.empty()) return;
        flow.keep(chosen);
        std::vector<Matrix> paths(chosen.size(), Matrix(map_.neurons(), most_flow_steps));
        for (int step = 0; step < most_flow_steps; ++step) {
            throw_if_stopped();
            flow.advance();
            for (const int k : chosen) paths[k].col(step) = flow.rates().col(k);
        }
        for (const int k : chosen) {
            look_for_point(paths[k].rowwise().mean());
            if (!near_stable_point(flow.rates().col(k))) portrait_.add(orbit_through(paths[k], 0));
        }
    }

    const RateMap& map_;
    Vector resolution_hz_;
    Trails trails_;
    Portrait portrait_;
    int described_ = 0;
};

}  // namespace

Portrait relax(const RateMap& map, const PredictionSettings& settings) {
    return from_every_start(Relaxation(map), Starts(map, settings));
}

}  // namespace hawkesweep::theory
