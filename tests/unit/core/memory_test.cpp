#include "core/memory.hpp"

#include "scratch_folder.hpp"

namespace hawkesweep {
namespace {

/// A copy of the files in which Linux tells of memory.
class AvailableMemory : public ScratchFolder {
protected:
    AvailableMemory() { put("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:   8000 kB\n"); }

    void put(const std::string& name, const std::string& text) const {
        create_directories((folder_ / name).parent_path());
        save(name, text);
    }
};

TEST_F(AvailableMemory, IsTheMachinesWithoutALimit) {
    put("proc/self/cgroup", "0::/\n");
    put("sys/fs/cgroup/memory.max", "max\n");
    EXPECT_EQ(available_memory(folder_).bytes, 8000 * 1024);
}

TEST_F(AvailableMemory, ObeysAGroupAboveOursAndCountsItsCacheAsFree) {
    put("proc/self/cgroup", "0::/job/step\n");
    put("sys/fs/cgroup/job/step/memory.max", "max\n");
    put("sys/fs/cgroup/job/memory.max", "5000\n");
    put("sys/fs/cgroup/job/memory.current", "3000\n");
    put("sys/fs/cgroup/job/memory.stat", "anon 1000\ninactive_file 1500\nactive_file 500\n");
    EXPECT_EQ(available_memory(folder_).bytes, 4000);
    EXPECT_THAT(available_memory(folder_).limited_by, testing::HasSubstr("job"));
}

TEST_F(AvailableMemory, ObeysAVersion1GroupThatAContainerSeesAtTheTop) {
    put("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/abc\n0::/\n");
    put("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
    put("sys/fs/cgroup/memory/memory.usage_in_bytes", "3000\n");
    put("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 700\n");
    EXPECT_EQ(available_memory(folder_).bytes, 2700);
}

}  // namespace
}  // namespace hawkesweep
