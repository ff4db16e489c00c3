#pragma once

#include <functional>

namespace hawkesweep {

/// Takes the share of some work that is done, from 0 to 1, on any thread. It may be empty.
using OnProgress = std::function<void(double share)>;

/// For the part of that work from the share `from` to the share `to`.
inline OnProgress part_of(const OnProgress& whole, double from, double to) {
    if (!whole) return {};
    return [=](double share) { whole(from + share * (to - from)); };
}

}  // namespace hawkesweep
