#pragma once

#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "spikes/recording.hpp"

namespace hawkesweep {

/// What was read, done and found. `--json`, the model file, the terminal and Python all show this.
using FitReport = nlohmann::ordered_json;

/// Where a recording came from, for the report. Empty for one made in memory.
struct Provenance {
    std::vector<std::string> paths;
    ReadOptions read_options;
};

/// How a caller follows long work. Either may be empty.
struct Observer {
    /// The name of a stage and the share of it that is done. Called from any thread.
    std::function<void(std::string_view stage, double share)> on_progress;
    /// Each of the report's `notes`, as soon as it is known.
    std::function<void(const std::string& note)> on_note;
};

/// As indented JSON. Bytes of a unit's id or a path that are not UTF-8 are replaced.
std::string json_text(const FitReport& report);

/// The `fit:` block of a model file, to follow to_yaml(model).
std::string fit_block(const FitReport& report);

}  // namespace hawkesweep
