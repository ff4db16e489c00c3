#pragma once

#include <cstdint>
#include <vector>

#include "parallel/protocol.hpp"
#include "store/store.hpp"

namespace hawkesweep {

/// The networks that a run has yet to hand out, in order of id.
class Backlog {
public:
    Backlog(const Store& store, Shard shard, bool retry_failed);

    /// The shard's networks before this run. Failures that are to be retried count as pending.
    const StoreCounts& share() const { return share_; }

    std::int64_t groups_left() const { return groups_left_; }

    /// The jobs of up to `groups` whole groups; at least one, if any is left.
    std::vector<Job> take(std::int64_t groups);

private:
    bool needs_work(std::int64_t id) const;
    Job job_for(std::int64_t id) const;

    const Store& store_;
    Shard shard_;
    bool retry_failed_;
    StoreCounts share_;
    std::int64_t groups_left_ = 0;
    std::int64_t next_group_;
};

}  // namespace hawkesweep
