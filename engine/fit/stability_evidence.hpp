#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "simulate/lifetime.hpp"

namespace hawkesweep {

/// Up to this many neurons, the routes to a runaway are few enough to close one by one, and
/// rare-event sampling is cheap enough to have the last word.
inline constexpr int small_network = 16;

/// Plain simulation of a model, for far less than the horizon.
struct TrialRun {
    int realizations = 0;
    double duration_s = 0;
    int diverged = 0;
    std::vector<double> mean_rate_hz;
};

/// What is known of how long a model lasts.
struct StabilityEvidence {
    double limit_hz = 0;  ///< Of the trial and the lifetime; ESCAPE keeps the usual one.
    TrialRun trial;
    std::optional<double> log_escape_time_s;  ///< Not needed once the trial has diverged.
    std::optional<Lifetime> lifetime;         ///< For small networks only.

    /// Whether rare-event sampling gave a mean, or a bound past the horizon.
    bool measured = false;

    /// The log of the mean time to divergence over the horizon, by the best of the above.
    double spare_nats = 0;
};

/// Judges models against a horizon. Each simulation has random streams of its own.
class Examiner {
public:
    Examiner(double horizon_s, std::uint64_t seed) : horizon_s_(horizon_s), seed_(seed) {}

    TrialRun run_trial(const Model& model, double limit_hz);

    /// From the cheapest test to the dearest, until one is decisive.
    StabilityEvidence examine(const Model& model, double limit_hz);

private:
    double horizon_s_;
    std::uint64_t seed_;
    std::uint64_t runs_ = 0;
};

}  // namespace hawkesweep
