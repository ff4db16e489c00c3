#include "stabilise/aim.hpp"

#include <algorithm>
#include <cmath>

namespace hawkesweep {
namespace {

/// A time that the examiner's plain simulation can measure.
constexpr double calibration_time_s = 3000;

constexpr double plateau_window_nats = 2;

/// In a large network each attempt takes minutes and lands less exactly, so the window widens.
constexpr double burst_window_nats = 1;
constexpr double burst_window_per_log_unit = 0.4;
constexpr double burst_slack_over_window = 0.2;

/// The most that one attempt moves the aim, in nats of the true time.
constexpr double largest_fall_nats = 4;
constexpr double largest_rise_nats = 8;

}  // namespace

Aim::Aim(double horizon_s, int units, bool plateaus)
    : plateaus_(plateaus),
      log_horizon_s_(std::log(horizon_s)),
      calibration_log_wait_s_(std::min(std::log(calibration_time_s), log_horizon_s_)),
      window_nats_(plateaus ? plateau_window_nats
                            : burst_window_nats + burst_window_per_log_unit * std::log(units)),
      overestimate_(plateaus ? std::optional(1.) : std::nullopt),
      log_wait_s_(plateaus || units <= measurable_network ? log_horizon_s_ + window_nats_ / 2
                                                          : calibration_log_wait_s_) {}

double Aim::slack_nats() const {
    return window_nats_ * (plateaus_ ? 0.5 : burst_slack_over_window * overestimate_.value_or(1));
}

Aim::Outcome Aim::correct(double landed_log_wait_s, const StabilityEvidence& evidence,
                          bool rates_are_close) {
    const bool estimated = evidence.grounds == Grounds::estimated;
    if (estimated && !overestimate_ && log_wait_s_ > calibration_log_wait_s_) {
        log_wait_s_ = calibration_log_wait_s_;
        return Outcome::fails;
    }
    if (!plateaus_ && !(estimated && overestimate_)) {
        const double log_time_s =
            estimated ? std::log(evidence.measured_bound_s()) : evidence.log_time_s;
        // A model that runs away at once says little of the ratio.
        overestimate_ =
            std::max(landed_log_wait_s / std::max(log_time_s, calibration_log_wait_s_ / 2), 1.);
    }
    const double ratio = overestimate_.value_or(1);
    double spare_nats = evidence.spare_nats;
    if (estimated) spare_nats = std::min(spare_nats, landed_log_wait_s / ratio - log_horizon_s_);
    if (!rates_are_close) spare_nats = std::min(spare_nats, -window_nats_);
    log_wait_s_ = landed_log_wait_s + ratio * std::clamp(window_nats_ / 2 - spare_nats,
                                                         -largest_fall_nats, largest_rise_nats);
    if (!evidence.trial.calm() || spare_nats < 0) return Outcome::fails;
    return plateaus_ || estimated || spare_nats < window_nats_ ? Outcome::final : Outcome::lasts;
}

}  // namespace hawkesweep
