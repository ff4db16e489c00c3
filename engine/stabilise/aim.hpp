#pragma once

#include <optional>

#include "stabilise/stability_evidence.hpp"

namespace hawkesweep {

/// The wait for a route at which the barrier search aims, so that its model just lasts.
///
/// A fit makes use of the burst survey's errors, so the log of that wait exceeds the log of the
/// true time. Their ratio is measured on the models that the search finds, and until it has been,
/// no estimate is believed. The plateau survey errs the other way, and needs no such ratio.
class Aim {
public:
    Aim(double horizon_s, int units, bool plateaus);

    double log_wait_s() const { return log_wait_s_; }

    /// How near to that the search must land.
    double slack_nats() const;

    enum class Outcome {
        fails,
        lasts,  ///< With so much to spare that another attempt may gain likelihood.
        final
    };

    /// Judges the model at which the search landed, and moves the aim for the next attempt.
    Outcome correct(double landed_log_wait_s, const StabilityEvidence& evidence,
                    bool rates_are_close);

private:
    bool plateaus_;
    double log_horizon_s_;
    double calibration_log_wait_s_;
    double window_nats_;  ///< A model with less than this to spare is near enough.
    std::optional<double> overestimate_;
    double log_wait_s_;
};

}  // namespace hawkesweep
