#include "spikes/recording.hpp"

#include <fmt/format.h>

#include "hawkesweep/errors.hpp"
#include "io/file_errors.hpp"
#include "io/text.hpp"
#include "spikes/formats/readers.hpp"
#include "spikes/plausibility.hpp"
#include "spikes/trials.hpp"
#include "spikes/unit_choice.hpp"

namespace hawkesweep {
namespace spikes {
namespace {

void check_request(const Paths& paths, const ReadOptions& options) {
    if (paths.empty()) throw InputError("no spike file was given");
    for (const auto& path : paths) {
        if (!std::filesystem::exists(path)) refuse(path.string(), "no such file");
    }
    if (options.time_unit && !parse_time_unit(*options.time_unit)) {
        throw InputError("--time-unit must be s, ms or us, not " + in_quotes(*options.time_unit));
    }
    if (options.time_unit && options.sample_rate_hz)
        throw InputError("give either --time-unit or --sample-rate-hz");
    const bool columns = options.column_per_unit || options.column_per_trial;
    if (options.row_per_spike + options.column_per_unit + options.row_per_unit +
            options.column_per_trial + options.row_per_trial >
        1) {
        throw InputError("give only one of the options --row-per-... and --column-per-...");
    }
    if (columns && (options.unit_column || (options.time_column && !options.bin_width_ms))) {
        throw InputError(
            "--column-per-unit and --column-per-trial go with neither --time-column nor "
            "--unit-column");
    }
    if (options.row_per_spike && (options.bin_width_ms || options.count_column)) {
        throw InputError("--row-per-spike goes with neither --bin-width-ms nor --count-column");
    }
}

void put_trials_in_order(Recording& recording, const std::string& source) {
    if (recording.trial_events_s.size() != recording.intervals.size()) {
        refuse(source, "there must be one trial event for each interval");
    }
    std::vector<Trial> trials;
    for (std::size_t n = 0; n < recording.intervals.size(); ++n)
        trials.push_back({recording.intervals[n], recording.trial_events_s[n]});
    set_trials(recording, std::move(trials), source);
}

}  // namespace
}  // namespace spikes

Recording finish_recording(Recording recording, const ReadOptions& options,
                           const std::string& source) {
    if (recording.chosen.empty()) spikes::choose_units(recording, options, source);
    if (const auto& file = options.intervals_file) {
        spikes::read_intervals(read_text_file(*file, spikes::max_file_bytes), file->string(),
                               options, recording);
    } else if (!recording.trial_events_s.empty()) {
        spikes::put_trials_in_order(recording, source);
    } else if (options.trial_window_s || options.trial_event) {
        spikes::refuse(source,
                       fmt::format("{} was given, but the file shows no trials; list their events "
                                   "in a file for --intervals, or say where they are with "
                                   "--trial-column, --row-per-trial or --column-per-trial",
                                   options.trial_window_s ? "--trial-window-s" : "--trial-event"));
    } else {
        spikes::put_in_order(recording.intervals, source);
    }
    spikes::check_length(recording, options.intervals_file.value_or(source).string());
    spikes::check_plausibility(recording, source);
    return recording;
}

Recording read_recording(const std::vector<std::filesystem::path>& paths,
                         const ReadOptions& options) try {
    spikes::check_request(paths, options);
    return finish_recording(spikes::read_any_format(paths, options), options,
                            paths.front().string());
} catch (const std::filesystem::filesystem_error& error) {
    if (may_pass(error.code().value())) throw;
    spikes::refuse(error.path1().string(), error.code().message());
}

}  // namespace hawkesweep
