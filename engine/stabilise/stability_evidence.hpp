#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lifetime/lifetime.hpp"
#include "stabilise/survey.hpp"

namespace hawkesweep {

/// Above this many neurons, rare-event sampling is too dear to reach a long horizon.
inline constexpr int measurable_network = 32;

/// Plain simulation of a model, for far less than the horizon.
struct TrialRun {
    int realizations = 0;
    double duration_s = 0;
    double simulated_s = 0;  ///< In all.
    int diverged = 0;
    int locked = 0;
    std::vector<double> mean_rate_hz;

    bool calm() const { return diverged == 0 && locked == 0; }
};

/// How a mean time to divergence is known.
enum class Grounds { proved, measured, estimated };

/// What is known of how long a model lasts. The examination stops at what is decisive.
struct StabilityEvidence {
    double limit_hz = 0;
    TrialRun trial;
    std::optional<double> log_proved_time_s;
    std::optional<Lifetime> lifetime;
    std::optional<double> log_escape_time_s;
    std::optional<double> log_routes_time_s;

    Grounds grounds = Grounds::measured;
    /// The log of the mean time to divergence on those grounds, or of a lower bound on it.
    double log_time_s = 0;
    /// By how much that passes the horizon and the margin that its grounds call for.
    double spare_nats = 0;

    bool lasts() const { return trial.calm() && spare_nats >= 0; }

    /// The longest mean time that simulation alone vouches for, with 95% confidence.
    double measured_bound_s() const;
};

/// Judges models against a goal. Each simulation has random streams of its own.
class Examiner {
public:
    Examiner(StabilityGoal goal, std::uint64_t seed, int threads)
        : goal_(std::move(goal)), seed_(seed), threads_(threads) {}

    const StabilityGoal& goal() const { return goal_; }

    /// The plateau survey or the burst survey, whichever suits the model.
    Survey survey_for(const Model& model) const;

    /// From the cheapest test to the dearest, until one is decisive.
    StabilityEvidence examine(const Model& model);

    /// A hint at the same, for a small part of the work.
    bool may_last(const Model& model);

private:
    TrialRun run_trial(const Network& network, double share_of_length);
    bool measure(const Model& model, StabilityEvidence& evidence);
    double log_escape_time_s(const Model& model) const;

    StabilityGoal goal_;
    std::uint64_t seed_;
    int threads_;
    std::uint64_t runs_ = 0;
};

}  // namespace hawkesweep
