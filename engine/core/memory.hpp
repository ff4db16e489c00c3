#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <type_traits>

namespace hawkesweep {

struct MemoryRoom {
    double bytes;
    std::string limited_by;  ///< For a message, such as "this machine".
};

/// What the machine and the control groups (a container's or a job's) have left, for this process
/// and its neighbours together. `root` is where proc and sys are.
MemoryRoom shared_memory_room(const std::filesystem::path& root = "/");

/// What this process's own resource limits leave. Memory that is mapped but unused counts too.
MemoryRoom address_room();

/// How much more this process can take: the lesser of the two.
MemoryRoom available_memory(const std::filesystem::path& root = "/");

struct Unmap {
    std::size_t bytes;
    void operator()(void* address) const;
};

/// Zeroed memory, on huge pages where the system has them. Throws std::bad_alloc.
void* map_huge_pages(std::size_t bytes);

/// For a table that is read at random, and so large that small pages would miss the TLB each time.
template <class T>
using HugeArray = std::unique_ptr<T[], Unmap>;

template <class T>
requires std::is_trivial_v<T> HugeArray<T> make_huge_array(std::size_t count) {
    const std::size_t bytes = count * sizeof(T);
    return {static_cast<T*>(map_huge_pages(bytes)), Unmap{bytes}};
}

}  // namespace hawkesweep
