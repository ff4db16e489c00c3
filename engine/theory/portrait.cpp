#include "theory/portrait.hpp"

#include <algorithm>
#include <cmath>

namespace hawkesweep::theory {
namespace {

bool same_orbit(const Orbit& a, const Orbit& b) {
    if (a.period != b.period) return false;
    const double slack = 0.01 * (to_eigen(a.max_rates_hz) - to_eigen(a.min_rates_hz)).maxCoeff();
    for (std::size_t i = 0; i < a.min_rates_hz.size(); ++i) {
        const double gap = a.period == 0
                               ? std::max(a.min_rates_hz[i] - b.max_rates_hz[i],
                                          b.min_rates_hz[i] - a.max_rates_hz[i])
                               : std::max(std::abs(a.min_rates_hz[i] - b.min_rates_hz[i]),
                                          std::abs(a.max_rates_hz[i] - b.max_rates_hz[i]));
        if (gap > slack) return false;
    }
    return true;
}

}  // namespace

bool Portrait::has(const Vector& rates_hz) const {
    return std::any_of(fixed_points.begin(), fixed_points.end(), [&](const FixedPoint& point) {
        return std::equal(point.rates_hz.begin(), point.rates_hz.end(), rates_hz.data(),
                          [](double a, double b) { return std::abs(a - b) <= 1e-4; });
    });
}

void Portrait::add(const Orbit& orbit) {
    for (Orbit& known : orbits) {
        if (!same_orbit(known, orbit)) continue;
        for (std::size_t i = 0; orbit.period == 0 && i < orbit.min_rates_hz.size(); ++i) {
            known.min_rates_hz[i] = std::min(known.min_rates_hz[i], orbit.min_rates_hz[i]);
            known.max_rates_hz[i] = std::max(known.max_rates_hz[i], orbit.max_rates_hz[i]);
        }
        return;
    }
    orbits.push_back(orbit);
}

Orbit orbit_through(const Matrix& path, int period) {
    return {period, to_std(path.rowwise().minCoeff()), to_std(path.rowwise().maxCoeff())};
}

FixedPoint classify(const RateMap& map, const Vector& rates_hz, Dynamics dynamics) {
    Matrix jacobian;
    map.evaluate(rates_hz, &jacobian);
    const Spectrum spectrum = spectrum_of(jacobian);
    const double growth = dynamics == Dynamics::iterated ? spectrum.radius : spectrum.max_real_part;
    return {to_std(rates_hz), spectrum.radius, growth < 1};
}

}  // namespace hawkesweep::theory
