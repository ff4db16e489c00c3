#pragma once

#include <filesystem>
#include <string>

#include "store/store.hpp"
#include "sweep/description.hpp"

namespace hawkesweep {

/// The memory and the disk that a sweep needs, in bytes. They are estimated from its shape, and
/// err on the low side, so that what they refuse could not have worked.
struct Footprint {
    explicit Footprint(const SweepDescription& sweep);

    double index;     ///< In rank 0, of every network.
    double thread;    ///< To evaluate one network.
    double assembly;  ///< To write the HDF5 file.
    double record;    ///< Of one network in a journal.
    double row;       ///< Of one network in the HDF5 file.

    /// Of rank 0, at its peak.
    double memory(int threads, bool assembles) const;

    /// What a run adds to the disk, at its peak, if it begins with `share`.
    double disk(const StoreCounts& share, bool assembles) const;

    /// How many threads fit in `memory_bytes`, and in the `address_bytes` that ulimit leaves.
    double most_threads(double memory_bytes, double address_bytes) const;
};

/// These throw InputError, with the cure, if this process or the store's disk has less room.
/// `held_bytes` are those of `bytes` that the process has already.
void require_memory(double bytes, double held_bytes = 0);
void require_disk(const std::filesystem::path& store, double bytes);

/// Such as "40 MB" or "3.2 GB".
std::string readable_size(double bytes);

}  // namespace hawkesweep
