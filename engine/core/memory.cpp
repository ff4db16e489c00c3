#include "core/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>

namespace hawkesweep {
namespace {

/// The number after `label` at the start of a line; with no label, the file's first word.
std::optional<double> system_figure(const std::filesystem::path& file,
                                    std::string_view label = {}) {
    std::ifstream stream(file);
    for (std::string line; std::getline(stream, line);) {
        if (!line.starts_with(label)) continue;
        double value = 0;
        if (std::istringstream(line.substr(label.size())) >> value) return value;
    }
    return std::nullopt;
}

struct MemoryController {
    const char* mount;
    const char* limit;
    const char* usage;
    const char* statistics_prefix;
};

constexpr MemoryController memory_cgroup_v1{"sys/fs/cgroup/memory", "memory.limit_in_bytes",
                                            "memory.usage_in_bytes", "total_"};
constexpr MemoryController memory_cgroup_v2{"sys/fs/cgroup", "memory.max", "memory.current", ""};

/// A limit may be set on the group or on any above it. Cached files give way when asked.
double room_in_group(const std::filesystem::path& root, const MemoryController& controller,
                     std::filesystem::path group) {
    double room = std::numeric_limits<double>::infinity();
    for (;; group = group.parent_path()) {
        const std::filesystem::path folder = root / controller.mount / group;
        if (const auto limit = system_figure(folder / controller.limit)) {
            double used = system_figure(folder / controller.usage).value_or(0);
            for (const std::string cache : {"active_file ", "inactive_file "}) {
                used -= system_figure(folder / "memory.stat", controller.statistics_prefix + cache)
                            .value_or(0);
            }
            room = std::min(room, *limit - std::max(used, 0.0));
        }
        if (group.empty()) return room;
    }
}

}  // namespace

MemoryRoom available_memory(const std::filesystem::path& root) {
    MemoryRoom room{std::numeric_limits<double>::infinity(), "this machine"};
    const auto consider = [&](double bytes, const char* cause) {
        if (bytes < room.bytes) room = {std::max(bytes, 0.0), cause};
    };
    if (const auto free_kib = system_figure(root / "proc/meminfo", "MemAvailable:")) {
        consider(*free_kib * 1024, "this machine");
    }

    std::ifstream groups(root / "proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const bool unified = line.starts_with("0::/");
        if (!unified && line.find(":memory:/") == std::string::npos) continue;
        const std::filesystem::path group = line.substr(line.find('/'));
        consider(room_in_group(root, unified ? memory_cgroup_v2 : memory_cgroup_v1,
                               group.relative_path()),
                 "the limit of this job or container");
    }

    const auto consider_limit = [&](auto resource, std::string_view label, const char* cause) {
        rlimit limit{};
        if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
        const double used_kib = system_figure(root / "proc/self/status", label).value_or(0);
        consider(static_cast<double>(limit.rlim_cur) - used_kib * 1024, cause);
    };
    consider_limit(RLIMIT_AS, "VmSize:", "ulimit -v");
    consider_limit(RLIMIT_DATA, "VmData:", "ulimit -d");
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
