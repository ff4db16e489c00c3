#pragma once

#include <string>
#include <utility>

#include "hawkesweep/errors.hpp"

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

}  // namespace hawkesweep
