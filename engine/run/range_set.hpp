#pragma once

#include <cstdint>
#include <map>
#include <vector>

namespace hawkesweep {

/// The numbers from `first` up to, but without, `end`.
struct PlaceRange {
    std::int64_t first = 0;
    std::int64_t end = 0;
    bool operator==(const PlaceRange&) const = default;
};

/// A set of whole numbers that costs by its runs, however long they are.
class RangeSet {
public:
    void add(PlaceRange range);

    /// Says how many of them were in the set.
    std::int64_t remove(PlaceRange range);

    /// The runs of the set that lie in `range`, cut to it, in order.
    std::vector<PlaceRange> within(PlaceRange range) const;
    std::vector<PlaceRange> ranges() const { return within({0, INT64_MAX}); }

    PlaceRange front() const { return {ends_.begin()->first, ends_.begin()->second}; }
    std::int64_t size() const { return size_; }
    bool empty() const { return size_ == 0; }

private:
    std::map<std::int64_t, std::int64_t> ends_;  ///< Of each run, by its first number.
    std::int64_t size_ = 0;
};

}  // namespace hawkesweep
