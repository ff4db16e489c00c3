#include "core/threads.hpp"

#include <atomic>
#include <cmath>
#include <latch>

#include "core/blas.hpp"
#include "core/stop.hpp"
#include "scratch_folder.hpp"

extern "C" int openblas_get_num_threads();
extern "C" void openblas_set_num_threads(int threads);

namespace hawkesweep {
namespace {

TEST(ParallelFor, CallsEachIndexOnceAndRethrows) {
    std::vector<std::atomic<int>> calls(100);
    parallel_for(100, 3, [&](std::int64_t i) { ++calls[i]; });
    for (const auto& count : calls) EXPECT_EQ(count, 1);
    EXPECT_THROW(parallel_for(9, 3, [](std::int64_t) { throw Stopped(); }), Stopped);
}

TEST(StopScopes, StopTheThreadsOfOneCallAndNoOther) {
    std::stop_source source;
    source.request_stop();
    {
        const StopScope outer(source.get_token());
        const StopScope inner({});
        std::latch all_in(3);
        std::atomic<int> stopped = 0;
        parallel_for(3, 3, [&](std::int64_t) {
            all_in.arrive_and_wait();
            stopped += stop_requested() ? 1 : 0;
        });
        EXPECT_EQ(stopped, 3);
        std::jthread([] { EXPECT_FALSE(stop_requested()); }).join();
    }
    EXPECT_FALSE(stop_requested());
}

TEST(Blas, IsSerialDuringOurWorkAndAsItWasAfterwards) {
    const int before = openblas_get_num_threads();
    openblas_set_num_threads(2);
    parallel_for(4, 2, [](std::int64_t) { EXPECT_EQ(openblas_get_num_threads(), 1); });
    EXPECT_EQ(openblas_get_num_threads(), 2);
    openblas_set_num_threads(before);
}

/// A copy of the files in which Linux tells of control groups.
class ProcessorQuota : public ScratchFolder {
protected:
    void put(const std::filesystem::path& name, const std::string& text) const {
        create_directories(folder_ / name.parent_path());
        save(name, text);
    }
};

TEST_F(ProcessorQuota, IsTheLeastOfNestedGroups) {
    put("proc/self/cgroup", "0::/pod/job/step\n");
    put("sys/fs/cgroup/pod/job/step/cpu.max", "max 100000\n");
    EXPECT_TRUE(std::isinf(processor_quota(folder_)));
    put("sys/fs/cgroup/pod/job/cpu.max", "800000 100000\n");
    put("sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
    EXPECT_EQ(processor_quota(folder_), 2.5);
}

TEST_F(ProcessorQuota, IsReadFromVersion1) {
    put("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n0::/\n");
    put("sys/fs/cgroup/cpu,cpuacct/docker/abc/cpu.cfs_quota_us", "-1\n");
    put("sys/fs/cgroup/cpu,cpuacct/docker/abc/cpu.cfs_period_us", "100000\n");
    EXPECT_TRUE(std::isinf(processor_quota(folder_)));
    put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "150000\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "50000\n");
    EXPECT_EQ(processor_quota(folder_), 3);
}

}  // namespace
}  // namespace hawkesweep
