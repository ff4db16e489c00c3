// Newton's method for the fixed points that following a map cannot reach.

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "core/stop.hpp"
#include "theory/portrait.hpp"

namespace hawkesweep::theory {
namespace {

/// Guesses on the line between two points: wherever F(r) − r, seen along the line, changes sign.
void add_crossings(const RateMap& map, const Vector& from, const Vector& to,
                   std::vector<Vector>& guesses) {
    constexpr int samples = 32;
    const Vector direction = to - from;
    const auto pushes = [&](const Vector& fractions) -> Vector {
        const Matrix rates = (direction * fractions.transpose()).colwise() + from;
        return (map.sketch(rates) - rates).transpose() * direction;
    };
    // Cubes crowd the samples at low rates, where fixed points lie closest together.
    Vector fractions = Vector::LinSpaced(samples, 0, 1).array().cube();
    fractions[0] = 1e-9;
    fractions[samples - 1] = 1 - 1e-4;
    const Vector push = pushes(fractions);
    for (int k = 1; k < samples; ++k) {
        if ((push[k - 1] > 0) == (push[k] > 0)) continue;
        double low = fractions[k - 1], high = fractions[k];
        for (int round = 0; round < 3; ++round) {
            const Vector finer = Vector::LinSpaced(samples / 2, low, high);
            const Vector finer_push = pushes(finer);
            int n = 1;
            while (n + 1 < finer.size() && (finer_push[n] > 0) == (push[k - 1] > 0)) ++n;
            low = finer[n - 1];
            high = finer[n];
        }
        guesses.emplace_back(from + 0.5 * (low + high) * direction);
    }
}

std::vector<Vector> newton_guesses(const Portrait& portrait, const RateMap& map,
                                   const PredictionSettings& settings) {
    constexpr std::size_t most_anchors = 4;
    constexpr int random_guesses = 8;
    const int neurons = map.neurons();
    std::vector<Vector> guesses;
    const Vector zero = Vector::Zero(neurons);
    add_crossings(map, zero, Vector::Constant(neurons, map.cap_hz()), guesses);
    if (neurons == 1) return guesses;

    const std::vector<FixedPoint>& points = portrait.fixed_points;
    for (std::size_t b = 1; b < std::min(points.size(), most_anchors); ++b) {
        for (std::size_t a = 0; a < b; ++a) {
            add_crossings(map, to_eigen(points[a].rates_hz), to_eigen(points[b].rates_hz), guesses);
        }
    }
    for (const Orbit& orbit : portrait.orbits) {
        guesses.emplace_back(0.5 * (to_eigen(orbit.min_rates_hz) + to_eigen(orbit.max_rates_hz)));
    }
    guesses.push_back(map(zero));
    RandomStream random(settings.seed, Purpose::map_starts, settings.network_id, 1);
    for (int k = 0; k < random_guesses; ++k) {
        Vector guess(neurons);
        for (double& rate : guess) rate = map.cap_hz() * std::exp(random.uniform(-6, 0));
        guesses.push_back(guess);
    }
    return guesses;
}

}  // namespace

// It solves log F(r) = log r, which keeps rates positive and is nearly linear where they are low.
std::optional<Vector> newton(const RateMap& map, const Vector& guess_hz, const Portrait& known) {
    constexpr int most_steps = 30;
    constexpr int most_setbacks = 6;
    constexpr double nearly_there = 0.1;
    const auto log_of = [](const Vector& rates) -> Vector {
        return rates.array().max(std::exp(-max_exponent)).log();
    };
    Vector log_rates = log_of(guess_hz);
    Vector best_log_rates = log_rates;
    double best_error = INFINITY;
    Matrix jacobian;
    for (int step = 0, setbacks = 0; step < most_steps && setbacks <= most_setbacks; ++step) {
        throw_if_stopped();
        const Vector rates = log_rates.array().exp().min(map.cap_hz());
        if (best_error < nearly_there && known.has(rates)) break;
        const Vector output = map.evaluate(rates, &jacobian);
        Vector change = log_of(output) - log_rates;
        const double error = change.norm();
        if (error < 1e-10) return known.has(output) ? std::nullopt : std::optional(output);
        if (error >= best_error) {
            log_rates = 0.7 * best_log_rates + 0.3 * log_rates;
            ++setbacks;
            continue;
        }
        best_error = error;
        best_log_rates = log_rates;
        Matrix slope = -(output.cwiseInverse().asDiagonal() * jacobian * rates.asDiagonal());
        slope.diagonal().array() += 1;
        if (!solve_in_place(slope, change)) break;
        log_rates = (log_rates + change).cwiseMax(-max_exponent).cwiseMin(std::log(map.cap_hz()));
    }
    return std::nullopt;
}

void add_unstable_points(Portrait& portrait, const RateMap& map, Dynamics dynamics,
                         const PredictionSettings& settings) {
    for (const Vector& guess : newton_guesses(portrait, map, settings)) {
        const std::optional<Vector> rates = newton(map, guess, portrait);
        if (!rates) continue;
        // A stable point that no start reached takes no part in the verdict.
        FixedPoint point = classify(map, *rates, dynamics);
        if (!point.stable) portrait.fixed_points.push_back(std::move(point));
    }
}

}  // namespace hawkesweep::theory
