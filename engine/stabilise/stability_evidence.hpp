#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lifetime/lifetime.hpp"

namespace hawkesweep {

/// Above this many neurons, rare-event sampling is too dear to reach a long horizon. It still gets
/// the effort of this many, which can show that a lifetime is short.
inline constexpr int measurable_network = 32;

/// Plain simulation of a model, for far less than the horizon.
struct TrialRun {
    int realizations = 0;
    double duration_s = 0;
    int diverged = 0;
    std::vector<double> mean_rate_hz;
};

/// What is known of how long a model lasts.
struct StabilityEvidence {
    double limit_hz = 0;  ///< Of all but ESCAPE, which keeps the usual one.
    TrialRun trial;
    std::optional<double> log_escape_time_s;  ///< Not needed once the trial has diverged.
    std::optional<Lifetime> lifetime;         ///< Nor is this.
    std::optional<double> log_routes_time_s;  ///< By all routes, if the lifetime is not measured.

    /// Whether rare-event sampling gave a mean, or a bound past the horizon.
    bool measured = false;

    /// The log of the mean time to divergence over the horizon, by the best of the above.
    double spare_nats = 0;
};

/// Judges models against a horizon. Each simulation has random streams of its own.
class Examiner {
public:
    Examiner(double horizon_s, std::uint64_t seed, int threads)
        : horizon_s_(horizon_s), seed_(seed), threads_(threads) {}

    /// From the cheapest test to the dearest, until one is decisive.
    StabilityEvidence examine(const Model& model, double limit_hz);

private:
    TrialRun run_trial(const Model& model, double limit_hz);
    void measure(const Model& model, StabilityEvidence& evidence);

    double horizon_s_;
    std::uint64_t seed_;
    int threads_;
    std::uint64_t runs_ = 0;
};

}  // namespace hawkesweep
