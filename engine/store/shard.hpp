#pragma once

#include <cstdint>

namespace hawkesweep {

/// One of `count` shares of a sweep.
struct Shard {
    int index = 0;
    int count = 1;
};

/// Groups are dealt out in turn, so that shards cost alike even where cost follows the id.
inline int shard_of(std::int64_t id, std::int64_t group_size, int shard_count) {
    return static_cast<int>(id / group_size % shard_count);
}

}  // namespace hawkesweep
