#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "model/rate_constants.hpp"

/// The vectorised loops behind the maps. The equations are in mean_field.cpp and quasi_renewal.cpp.
namespace hawkesweep::theory {

/// Past the last lag, a neuron fires at no less than this share of its mean rate. A φ that is 0
/// there would make the mean interval infinite, however unlikely the neuron is to wait so long.
inline constexpr double least_late_share = 1e-4;
inline constexpr double least_late_rate_hz = 1e-12;

/// The log of the largest hazard that a bin is given.
inline constexpr double most_log_hazard = 20;

/// Arrays of states for a sketch are padded to a multiple of this.
inline constexpr int sketch_batch = 16;

constexpr int padded_for_sketch(int count) {
    return (count + sketch_batch - 1) / sketch_batch * sketch_batch;
}

/// The last starts of a search close their cycles more finely than single precision can, so a
/// sketch of no more states than this is exact.
inline constexpr int most_exact_states = 2;

/// A sketch takes no rate to be lower, so that nothing becomes subnormal.
inline constexpr float least_sketched_hz = 1e-30F;

/// x ← min(exp(x), cap), never quite zero.
void capped_exp(double* values, std::ptrdiff_t count, double cap);

/// Rates in single precision, and no lower than least_sketched_hz.
void narrow_rates(const double* rates_hz, float* narrow, std::ptrdiff_t count);

/// min(φ(u), cap), computed in single precision.
void sketch_rates(const RateConstants& phi, const float* drives, double* rates_hz,
                  std::ptrdiff_t count, double cap_hz);

/// A hash of the whole numbers nearest to x·scale. Each has a random factor.
std::uint64_t hash_of_rounded(const double* values, const double* scales,
                              const std::uint64_t* factors, std::ptrdiff_t count);

/// u ← ln φ(sharpness·u) for a φ other than exp and, unless `slopes` is null, its derivative by u.
void log_rates(const Nonlinearity& nonlinearity, double sharpness, double* drives, double* slopes,
               std::ptrdiff_t count);

/// Most neurons of most starts are silent or saturated, and need no sum over lags. This tells
/// which, from a state's drive u and own rate r.
struct Triage {
    /// The states that do need the sums, with room for all and a batch more.
    struct Open {
        std::vector<std::int32_t> places;
        std::vector<float> drives, rates_hz;
    };

    /// Replaces u with φ(u) where the neuron is silent, and with infinity where it is saturated.
    /// Returns the number of the other states.
    int operator()(float* drives, const float* rates_hz, int count, Open& open) const;

    RateConstants phi;
    float saturated_above = 0, first_earlier = 0;  ///< Saturated if u + r·first_earlier is above.
    float silent_below = 0, most_earlier = 0;      ///< Silent if u + r·most_earlier is below,
    float late_share = 0;                          ///< and φ(u) is above this share of r.
};

/// Renewal::rate_hz in single precision, for any φ and many states at once. The drive at an open
/// lag is u + filter(l) + r·earlier(l) + x·kernel(l), for a state (u, r, x).
struct RenewalSketch {
    /// Replaces each u with the spikes per bin.
    void operator()(float* drives, const float* rates_hz, const float* extra_spikes,
                    int count) const;

    RateConstants hazard;  ///< φ·dt
    bool counts;
    int refractory_bins;
    double dt_s;
    std::vector<float> filter, earlier, kernel;
};

}  // namespace hawkesweep::theory
