#pragma once

#include <cstdint>
#include <vector>

#include "run/protocol.hpp"
#include "store/store.hpp"

namespace hawkesweep {

/// The networks of a shard that a run has yet to finish, and those of them that no rank holds.
class Backlog {
public:
    Backlog(const Store& store, Shard shard, bool retry_failed);

    Shard shard() const { return places_.shard; }

    /// The shard's networks so far. Failures that are to be retried count as pending.
    const StoreCounts& share() const { return share_; }

    bool is_done() const { return unfinished_.empty(); }
    std::int64_t groups_waiting() const;

    /// Up to `groups` whole groups, the first that are waiting.
    Assignment take(std::int64_t groups);

    /// Makes networks that were taken wait again, unless they are finished.
    void give_back(const RangeSet& places);

    /// The first answer for a network counts. Returns the failures that do.
    std::vector<Failure> finish(const Report& report);

private:
    std::size_t add_earlier_results(PlaceRange range, Assignment& assignment) const;

    const Store& store_;
    ShardPlaces places_;
    StoreCounts share_;
    RangeSet unfinished_;
    RangeSet waiting_;
};

}  // namespace hawkesweep
