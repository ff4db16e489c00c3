#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "fit/binned_spikes.hpp"

namespace hawkesweep {

/// The reading options that were given, by their keys.
nlohmann::ordered_json describe_read_options(const ReadOptions& options);

/// What was read and how it was understood: a report's `read`.
nlohmann::ordered_json describe_reading(const Recording& recording, const BinnedSpikes& spikes);

/// For each unit of `spikes`, its count and rate over all the observed time.
nlohmann::ordered_json describe_units_read(const Recording& recording, const BinnedSpikes& spikes);

/// Sentences on whatever the user should not overlook.
std::vector<std::string> reading_notes(const Recording& recording, const BinnedSpikes& spikes);

/// The line "Read 3 units and...", from describe_reading.
std::string reading_summary(const nlohmann::ordered_json& read);

/// That line and a table of the units, from describe_units_read.
std::string dry_run_summary(const nlohmann::ordered_json& read,
                            const nlohmann::ordered_json& units);

}  // namespace hawkesweep
