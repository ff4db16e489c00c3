#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>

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

/// Whether any network can be in both.
inline bool overlap(Shard first, Shard second) {
    return (first.index - second.index) % std::gcd(first.count, second.count) == 0;
}

/// Numbers a shard's networks 0, 1, 2..., so that a lot of any size is one range of these places.
struct ShardPlaces {
    Shard shard;
    std::int64_t group_size = 1;

    std::int64_t id_at(std::int64_t place) const {
        return (place / group_size * shard.count + shard.index) * group_size + place % group_size;
    }

    /// How many of the shard's networks have an id below `id`.
    std::int64_t before(std::int64_t id) const {
        const std::int64_t round = group_size * shard.count;
        return id / round * group_size +
               std::clamp<std::int64_t>(id % round - shard.index * group_size, 0, group_size);
    }
};

}  // namespace hawkesweep
