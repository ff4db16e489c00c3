#include "run/range_set.hpp"

#include <algorithm>
#include <utility>

namespace hawkesweep {
namespace {

/// The first run that ends after `number`.
template <class Runs>
auto run_from(Runs& runs, std::int64_t number) {
    const auto after = runs.upper_bound(number);
    return after != runs.begin() && std::prev(after)->second > number ? std::prev(after) : after;
}

}  // namespace

void RangeSet::add(PlaceRange range) {
    remove(range);
    size_ += range.end - range.first;
    auto after = ends_.lower_bound(range.end);
    if (after != ends_.end() && after->first == range.end) {
        range.end = after->second;
        after = ends_.erase(after);
    }
    if (after != ends_.begin() && std::prev(after)->second == range.first) {
        std::prev(after)->second = range.end;
    } else {
        ends_.emplace_hint(after, range.first, range.end);
    }
}

std::int64_t RangeSet::remove(PlaceRange range) {
    const std::int64_t size_before = size_;
    for (auto run = run_from(ends_, range.first); run != ends_.end() && run->first < range.end;) {
        const auto [first, end] = *run;
        size_ -= std::min(end, range.end) - std::max(first, range.first);
        run = ends_.erase(run);
        if (first < range.first) ends_.emplace_hint(run, first, range.first);
        if (end > range.end) ends_.emplace_hint(run, range.end, end);
    }
    return size_before - size_;
}

std::vector<PlaceRange> RangeSet::within(PlaceRange range) const {
    std::vector<PlaceRange> found;
    for (auto run = run_from(ends_, range.first); run != ends_.end() && run->first < range.end;
         ++run) {
        found.push_back({std::max(run->first, range.first), std::min(run->second, range.end)});
    }
    return found;
}

}  // namespace hawkesweep
