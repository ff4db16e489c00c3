#pragma once

#include <string>
#include <vector>

#include "fit/binned_spikes.hpp"

namespace hawkesweep {

/// Where an input's time 0 lies in a recording.
enum class InputClock {
    recording,  ///< At the recording's own.
    trial       ///< At the event of each trial, or else at the start of each interval.
};

/// An input whose filters are still to be fitted.
struct Covariates {
    Input input;
    InputClock clock = InputClock::recording;
};

/// Signals as a user has them. Each row holds until the next.
struct SampledSignals {
    std::vector<double> times_s;
    std::vector<double> values;        ///< [time][signal]
    std::string source = "the input";  ///< For messages.
};

/// Frames of whole bins, as near to the signals' own sampling as can be, with filters of
/// `history_ms`. `frame_ms` sets the frames instead. Adds to `notes` what it had to assume. Throws
/// InputError, as when the signals do not cover the scored bins.
Covariates frame_signals(const SampledSignals& signals, const BinnedSpikes& spikes,
                         InputClock clock, double history_ms, std::optional<double> frame_ms,
                         std::vector<std::string>& notes);

/// A pulse at each trial's event, with a lag for every frame of a trial. Its filter is then a
/// baseline that changes in steps through the trial. Throws InputError.
Covariates trial_baseline(const BinnedSpikes& spikes, double frame_ms);

/// The time of the start of a stretch on an input's clock.
inline double start_on(InputClock clock, const Stretch& stretch) {
    return stretch.start_s - (clock == InputClock::trial ? stretch.event_s : 0);
}

/// From the first to the last of the scored bins, on that clock.
Interval scored_span(const BinnedSpikes& spikes, InputClock clock);

}  // namespace hawkesweep
