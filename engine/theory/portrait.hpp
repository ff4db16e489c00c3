#pragma once

#include <optional>
#include <vector>

#include "hawkesweep/prediction.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {

/// The two ways to follow a map.
enum class Dynamics {
    iterated,  ///< r ← F(r): stable if the Jacobian's spectral radius is below 1
    relaxed    ///< dr/dt = F(r) − r: stable if its eigenvalues' real parts are below 1
};

/// The fixed points and orbits of a map.
struct Portrait {
    std::vector<FixedPoint> fixed_points;
    std::vector<Orbit> orbits;

    /// Orbits are described from at most this many of the starts that reached no fixed point.
    static constexpr int most_orbits = 16;

    /// Whether a listed fixed point lies within 1e-4/s.
    bool has(const Vector& rates_hz) const;

    /// Lists an orbit, unless it is one already listed. Aperiodic ones that overlap are one.
    void add(const Orbit& orbit);
};

/// The range of rates in the columns of `path`.
Orbit orbit_through(const Matrix& path, int period);

FixedPoint classify(const RateMap& map, const Vector& rates_hz, Dynamics dynamics);

/// Where r ← F(r) leads from every start.
Portrait iterate(const RateMap& map, const PredictionSettings& settings);

/// Where dr/dt = F(r) − r leads from every start.
Portrait relax(const RateMap& map, const PredictionSettings& settings);

/// The fixed point that Newton's method reaches from a guess, unless there is none or it is known.
std::optional<Vector> newton(const RateMap& map, const Vector& guess_hz, const Portrait& known);

/// Adds the unstable fixed points that Newton's method finds between and around the attractors.
void add_unstable_points(Portrait& portrait, const RateMap& map, Dynamics dynamics,
                         const PredictionSettings& settings);

}  // namespace hawkesweep::theory
