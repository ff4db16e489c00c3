#pragma once

#include <stdexcept>

#include "hawkesweep/api.hpp"

namespace hawkesweep {

/// A fault in what the user gave: a file, a setting or a path. The message names it.
class HAWKESWEEP_API InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace hawkesweep
