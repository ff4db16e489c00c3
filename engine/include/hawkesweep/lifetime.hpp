#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "hawkesweep/api.hpp"
#include "hawkesweep/model.hpp"

namespace hawkesweep {

enum class LifetimeMethod { automatic, plain, splitting };

struct Lifetime {
    std::optional<double> mean_time_s;  ///< Absent if there is only a lower bound.
    double low_s = 0;                   ///< The 95% interval, or the bound.
    std::optional<double> high_s;
    LifetimeMethod method = LifetimeMethod::plain;
    bool finished = false;  ///< Precise enough, or past the horizon. If not, the effort ran out.
    double effort_s = 0;    ///< Spent, by the measure of LifetimeSettings::effort_s.
};

struct LifetimeSettings {
    std::uint64_t seed = 1;
    std::uint64_t network_id = 0;
    std::optional<double> limit_hz{};
    double precision = 0.25;  ///< Stop once the interval is within this share of the estimate.
    double horizon_s = 1e15;  ///< Or once the lower bound is past this.
    /// Or after about this much processor time, over all threads. It is reckoned from the spikes
    /// simulated, not from a clock, so that the result is the same on every run.
    double effort_s = 20;
    LifetimeMethod method = LifetimeMethod::automatic;
    /// Called now and then with the result so far and a guess of the share of the work done.
    std::function<void(const Lifetime&, double)> on_progress{};
    std::optional<int> threads{};  ///< By default, all cores. The result does not depend on them.

    static constexpr double least_precision = 0.001;
    static constexpr double longest_horizon_s = 1e30;
    static constexpr double least_effort_s = 0.01;
    static constexpr double most_effort_s = 1e7;
};

/// The mean time from a start with no history to the first divergence. Throws InputError, Stopped.
HAWKESWEEP_API Lifetime lifetime(const Model& model, const LifetimeSettings& settings = {});

}  // namespace hawkesweep
