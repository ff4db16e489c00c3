#pragma once

#include <fmt/core.h>

#include <cmath>
#include <span>
#include <string>
#include <utility>

#include "hawkesweep/errors.hpp"
#include "model/limits.hpp"

namespace hawkesweep {

/// A bad value of one setting. A file reader uses the key to add the line.
class SettingError : public InputError {
public:
    SettingError(std::string key_at_fault, std::string what_is_wrong)
        : InputError(key_at_fault + ": " + what_is_wrong),
          key(std::move(key_at_fault)),
          problem(std::move(what_is_wrong)) {}

    std::string key;
    std::string problem;
};

/// Throws a SettingError unless every value is within limits::magnitude of 0.
inline void require_bounded(const char* key, std::span<const double> values) {
    for (const double value : values) {
        if (std::abs(value) <= limits::magnitude) continue;
        throw SettingError(key, fmt::format("expected numbers from -{0:g} to {0:g}, got {1}",
                                            limits::magnitude, value));
    }
}

}  // namespace hawkesweep
