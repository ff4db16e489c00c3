#include "core/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <limits>

#include "core/control_groups.hpp"

namespace hawkesweep {
namespace {

constexpr double no_limit = std::numeric_limits<double>::infinity();

struct MemoryController {
    const char* limit;
    const char* usage;
    const char* statistics_prefix;
};

constexpr MemoryController memory_cgroup_v1{"memory.limit_in_bytes", "memory.usage_in_bytes",
                                            "total_"};
constexpr MemoryController memory_cgroup_v2{"memory.max", "memory.current", ""};

/// Cached files give way when asked.
double room_in_group(const std::filesystem::path& group, const MemoryController& controller) {
    const auto limit = system_figure(group / controller.limit);
    if (!limit) return no_limit;
    double used = system_figure(group / controller.usage).value_or(0);
    for (const std::string cache : {"active_file ", "inactive_file "}) {
        used -=
            system_figure(group / "memory.stat", controller.statistics_prefix + cache).value_or(0);
    }
    return *limit - std::max(used, 0.0);
}

void narrow(MemoryRoom& room, double bytes, const std::string& cause) {
    if (bytes < room.bytes) room = {std::max(bytes, 0.0), cause};
}

}  // namespace

MemoryRoom shared_memory_room(const std::filesystem::path& root) {
    MemoryRoom room{system_figure(root / "proc/meminfo", "MemAvailable:").value_or(no_limit) * 1024,
                    "this machine"};
    for (const std::filesystem::path& group : control_groups(root, "memory")) {
        for (const MemoryController& controller : {memory_cgroup_v1, memory_cgroup_v2}) {
            narrow(room, room_in_group(group, controller), "the limit of this job or container");
        }
    }
    return room;
}

MemoryRoom address_room() {
    MemoryRoom room{no_limit, "this machine"};
    const auto consider = [&](auto resource, std::string_view label, const char* cause) {
        rlimit limit{};
        if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
        const double used_kib = system_figure("/proc/self/status", label).value_or(0);
        narrow(room, static_cast<double>(limit.rlim_cur) - used_kib * 1024, cause);
    };
    consider(RLIMIT_AS, "VmSize:", "ulimit -v");
    consider(RLIMIT_DATA, "VmData:", "ulimit -d");
    return room;
}

MemoryRoom available_memory(const std::filesystem::path& root) {
    MemoryRoom room = shared_memory_room(root);
    const MemoryRoom own = address_room();
    narrow(room, own.bytes, own.limited_by);
    return room;
}

void Unmap::operator()(void* address) const {
    munmap(address, bytes);
}

void* map_huge_pages(std::size_t bytes) {
    void* address =
        mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (address == MAP_FAILED) throw std::bad_alloc();
    madvise(address, bytes, MADV_HUGEPAGE);  // only a hint
    return address;
}

}  // namespace hawkesweep
