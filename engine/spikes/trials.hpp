#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "spikes/intervals.hpp"
#include "spikes/spike_list.hpp"

namespace hawkesweep::spikes {

struct Trial {
    Interval span;
    double event_s = 0;
};

/// Makes these the recording's intervals. A trial that runs into the next ends where that starts.
void set_trials(Recording& recording, std::vector<Trial> trials, const std::string& source);

/// Several intervals that a file or the user states are trials, each aligned to its start.
void take_intervals_for_trials(Recording& recording);

/// Keeps the observed time that is also in `allowed`, and the events of what is left.
void restrict_to(Recording& recording, const Intervals& allowed);

/// Whether the units are all but silent in the observed time between trials, where many spikes
/// would be expected. Their times are in order.
bool spikes_lie_only_in(const Recording& recording, std::vector<Trial> trials,
                        const std::string& source);

/// Observes `window` around each event.
std::vector<Trial> windows_around(std::vector<Trial> trials, const Interval& window);

/// Makes such windows the trials, within the time that was observed and, if `within_trials`,
/// theirs.
void observe_windows(Recording& recording, const std::vector<Trial>& trials, const Interval& window,
                     bool within_trials, const std::string& source);

/// Whether --trial-window-s speaks of trials in the spike file, and not of those of --intervals.
bool window_is_for_spike_file(const ReadOptions& options);

/// Puts trials that each have their own clock one after another, in order of their labels.
/// `observed[trial]` is on that trial's clock, and spikes outside it are dropped.
void lay_out_trials(SpikeList& list, const std::vector<Intervals>& observed, Recording& recording);

/// The same with the user's window. Without one it refuses, saying `why` these are trials and
/// what `otherwise` to do.
void lay_out_in_window(SpikeList& list, const ReadOptions& options, Recording& recording,
                       const std::string& source, std::string_view why,
                       std::string_view otherwise = "");

/// A list of spikes has no row for a trial without any. Adds the numbers that it skips, if silent
/// trials are to be expected at its rate.
void add_silent_trials(SpikeList& list, std::vector<std::string>& notes);

}  // namespace hawkesweep::spikes
