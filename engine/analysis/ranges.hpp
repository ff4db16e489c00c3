#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "store/store.hpp"

namespace hawkesweep {

struct RangesSettings {
    std::int64_t count = 1024;  ///< Of random networks.
    bool filter_limits = true;  ///< The paper's rules for redrawing a filter.
};

struct Ranges {
    std::string sweep_yaml;
    std::vector<std::string> notes;  ///< What was left out, as sentences.
};

/// A random sweep with the mean and SD of each parameter of a fitted sweep. `name` is the store's,
/// for messages. Throws InputError.
Ranges parameter_ranges(const Store& store, const std::string& name,
                        const RangesSettings& settings);

}  // namespace hawkesweep
