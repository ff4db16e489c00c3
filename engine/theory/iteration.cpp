// The paper's search: r ← F(r), undamped, from every start.

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/stop.hpp"
#include "theory/portrait.hpp"
#include "theory/starts.hpp"

namespace hawkesweep::theory {
namespace {

constexpr int most_iterations = 2000;
constexpr double converged_hz = 1e-9;
constexpr int first_thinning = 64;
constexpr int gathering_step = 256;

struct Walker {
    int start = 0;
    int landmark = 0;  ///< Its column of the party's.
    int landmark_step = 0;
    bool exact = false;  ///< Set once the steps are so small that the sketch will not do.
};

/// Starts that step together.
struct Party {
    void take_in(const Party& others) {
        auto column = static_cast<int>(walkers.size());
        rates.conservativeResize(others.rates.rows(), column + others.rates.cols());
        landmarks.conservativeResize(rates.rows(), rates.cols());
        rates.rightCols(others.rates.cols()) = others.rates;
        for (Walker walker : others.walkers) {
            landmarks.col(column) = others.landmarks.col(walker.landmark);
            walker.landmark = column++;
            walkers.push_back(walker);
        }
    }

    std::vector<Walker> walkers;
    Matrix rates;
    Matrix landmarks;  ///< Earlier positions; coming back to one closes a cycle (Brent).
};

class Iteration {
public:
    explicit Iteration(const RateMap& map)
        : map_(map), resolution_hz_(resolution_hz(map)), trails_(map) {}

    void follow(Matrix rates) {
        Party party{.walkers = {}, .rates = std::move(rates), .landmarks = {}};
        party.landmarks = party.rates;
        party.walkers.reserve(party.rates.cols());
        for (int k = 0; k < party.rates.cols(); ++k)
            party.walkers.push_back({trails_.add_start(), k});
        Thinning thinning(map_.neurons(), first_thinning);
        if (map_.neurons() < large_network) return walk(party, thinning, 1, most_iterations);

        // A step of a few starts costs almost as much as one of many, so stragglers wait for
        // others.
        walk(party, thinning, 1, gathering_step);
        stragglers_.take_in(party);
        if (std::ssize(stragglers_.walkers) >= Starts::batch_size) follow_stragglers();
    }

    Portrait portrait() && {
        follow_stragglers();
        return std::move(portrait_);
    }

private:
    using Rates = Eigen::Ref<const Vector>;

    void follow_stragglers() {
        Party party = std::exchange(stragglers_, {});
        Thinning thinning(map_.neurons(), first_thinning, static_cast<int>(party.walkers.size()));
        walk(party, thinning, gathering_step + 1, most_iterations);
    }

    void walk(Party& party, Thinning& thinning, int first_step, int last_step) {
        auto& [walkers, rates, landmarks] = party;
        for (int step = first_step; step <= last_step && !walkers.empty(); ++step) {
            throw_if_stopped();
            Matrix next = advance(rates, walkers);
            const std::vector<std::uint64_t> cells = trails_.cells(next);
            int kept = 0;
            const int stride = thinning.stride(step, static_cast<int>(walkers.size()));
            for (int k = 0; k < next.cols(); k += stride) {
                Walker& walker = walkers[k];
                if (finishes(walker, step, rates.col(k), next.col(k), cells[k],
                             landmarks.col(walker.landmark)))
                    continue;
                if (kept < k) next.col(kept) = next.col(k);
                walkers[kept++] = walker;
            }
            walkers.resize(kept);
            next.conservativeResize(Eigen::NoChange, kept);
            rates = std::move(next);
        }
        if (last_step == most_iterations)
            add_aperiodic_orbits(std::move(rates), std::move(walkers));
    }

    Matrix advance(const Matrix& rates, const std::vector<Walker>& walkers) const {
        std::vector<int> sketched;
        for (int k = 0; k < rates.cols(); ++k) {
            if (!walkers[k].exact) sketched.push_back(k);
        }
        if (sketched.size() == walkers.size()) return map_.sketch(rates);
        Matrix next(rates.rows(), rates.cols());
        if (!sketched.empty())
            next(Eigen::indexing::all, sketched) =
                map_.sketch(rates(Eigen::indexing::all, sketched));
        for (int k = 0; k < rates.cols(); ++k) {
            if (walkers[k].exact) next.col(k) = map_(rates.col(k));
        }
        return next;
    }

    /// Whether each rate differs by less than `tolerance` of itself, and of `scale_hz`.
    bool close(const Rates& a, const Rates& b, double tolerance, double scale_hz) const {
        for (int i = 0; i < a.size(); ++i) {
            const double allowed = tolerance * std::min(scale_hz, a[i] + resolution_hz_[i]);
            if (std::abs(a[i] - b[i]) > allowed) return false;
        }
        return true;
    }

    bool finishes(Walker& walker, int step, const Rates& before, const Rates& now,
                  std::uint64_t cell, Eigen::Ref<Vector> landmark) {
        const double moved_hz = (now - before).cwiseAbs().maxCoeff();
        if (moved_hz < converged_hz && walker.exact) {
            if (!portrait_.has(now)) {
                portrait_.fixed_points.push_back(classify(map_, now, Dynamics::iterated));
            }
            return true;
        }
        if (trails_.joins_another(walker.start, cell)) return true;
        // An oscillation that shrinks by under 1e-4 a cycle cannot converge in the steps left.
        if (moved_hz >= converged_hz && close(now, landmark, 1e-4, moved_hz)) {
            add_cycle(now, step - walker.landmark_step);
            return true;
        }
        if (step - walker.landmark_step > 2 + walker.landmark_step / 4) {
            landmark = now;
            walker.landmark_step = step;
        }
        walker.exact = walker.exact || close(now, before, 1e-3, map_.cap_hz());
        return false;
    }

    /// Follows a few of the starts that never came back a little further, to see where they go.
    void add_aperiodic_orbits(Matrix rates, std::vector<Walker> walkers) {
        constexpr int steps = 256;
        const int count = std::min<int>(Portrait::most_orbits - orbits_described_, rates.cols());
        if (count == 0) return;
        orbits_described_ += count;
        walkers.resize(count);
        rates.conservativeResize(Eigen::NoChange, count);
        Matrix lowest = rates, highest = rates;
        for (int step = 1; step < steps; ++step) {
            rates = advance(rates, walkers);
            lowest = lowest.cwiseMin(rates);
            highest = highest.cwiseMax(rates);
        }
        for (int k = 0; k < count; ++k) {
            portrait_.add({0, to_std(lowest.col(k)), to_std(highest.col(k))});
        }
    }

    /// `cycle` is a multiple of the period.
    void add_cycle(const Rates& from, int cycle) {
        if (orbits_described_ == Portrait::most_orbits) return;
        ++orbits_described_;
        Matrix path(from.size(), cycle);
        path.col(0) = from;
        for (int step = 1; step < path.cols(); ++step) path.col(step) = map_(path.col(step - 1));

        const double width_hz = (path.rowwise().maxCoeff() - path.rowwise().minCoeff()).maxCoeff();
        int period = cycle;
        for (int divisor = cycle / 2; divisor >= 2; --divisor) {
            if (cycle % divisor == 0 && close(from, path.col(divisor), 2e-3, width_hz)) {
                period = divisor;
            }
        }
        portrait_.add(orbit_through(path, period));
    }

    const RateMap& map_;
    Vector resolution_hz_;
    Trails trails_;
    Party stragglers_;
    Portrait portrait_;
    int orbits_described_ = 0;
};

}  // namespace

Portrait iterate(const RateMap& map, const PredictionSettings& settings) {
    return from_every_start(Iteration(map), Starts(map, settings));
}

}  // namespace hawkesweep::theory
