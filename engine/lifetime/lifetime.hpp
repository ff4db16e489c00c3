#pragma once

#include <string>

#include "hawkesweep/lifetime.hpp"

namespace hawkesweep {

/// As `lifetime --json` prints it.
std::string to_json(const Lifetime& found);

}  // namespace hawkesweep
