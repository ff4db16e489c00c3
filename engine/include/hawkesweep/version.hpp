#pragma once

#include <string_view>

#include "hawkesweep/api.hpp"

namespace hawkesweep {

HAWKESWEEP_API std::string_view version();

/// The git commit of the build; empty when it was built outside a checkout.
HAWKESWEEP_API std::string_view commit();

}  // namespace hawkesweep
