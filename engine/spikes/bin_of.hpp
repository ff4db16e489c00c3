#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace hawkesweep::spikes {

/// A time on an edge belongs to the later bin, whichever way it was rounded.
inline double bin_of(double time_s, double origin_s, double dt_s) {
    const double rounding_s =
        4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(time_s), std::abs(origin_s));
    return std::floor((time_s - origin_s + rounding_s) / dt_s + 1e-6);
}

}  // namespace hawkesweep::spikes
