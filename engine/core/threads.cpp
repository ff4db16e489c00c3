// These are plain threads, and not OpenMP's, whose variables would pin them all to one core and
// whose pool does not survive a fork.

#include "core/threads.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <ctime>
#include <exception>
#include <fstream>
#include <limits>
#include <utility>

#include "core/affinity.hpp"
#include "core/blas.hpp"
#include "core/control_groups.hpp"
#include "core/stop.hpp"

namespace hawkesweep {
namespace {

thread_local bool in_a_team = false;

}  // namespace

double processor_quota(const std::filesystem::path& root) {
    double cores = std::numeric_limits<double>::infinity();
    for (const std::filesystem::path& group : control_groups(root, "cpu")) {
        double quota_us = system_figure(group / "cpu.cfs_quota_us").value_or(0);
        double period_us = system_figure(group / "cpu.cfs_period_us").value_or(0);
        if (period_us == 0) std::ifstream(group / "cpu.max") >> quota_us >> period_us;
        if (quota_us > 0 && period_us > 0) cores = std::min(cores, quota_us / period_us);
    }
    return cores;
}

int available_cores() {
    static const double quota = std::ceil(processor_quota());
    return std::max(1, static_cast<int>(std::min<double>(allowed_processors().size(), quota)));
}

std::vector<std::jthread> start_threads(int count, const std::function<void()>& work) {
    std::vector<std::jthread> threads;
    threads.reserve(count);
    try {
        while (std::ssize(threads) < count) {
            threads.emplace_back([work, outer = StopScope::current()] {
                const StopScope scope({}, outer);
                const SerialBlas serial;
                work();
            });
        }
    } catch (const std::system_error&) {
        // Those that did start do all the work.
    }
    return threads;
}

void parallel_for(std::int64_t count, int threads, const std::function<void(std::int64_t)>& body) {
    if (count <= 0) return;
    const SerialBlas serial;
    const int team = reserve_blas_buffers(
        in_a_team ? 1 : static_cast<int>(std::clamp<std::int64_t>(threads, 1, count)));
    if (team == 1) {
        for (std::int64_t i = 0; i < count; ++i) body(i);
        return;
    }
    std::atomic<std::int64_t> next = 0;
    std::atomic<bool> failed = false;
    std::exception_ptr failure;
    const auto work = [&] {
        in_a_team = true;
        try {
            for (std::int64_t i = next++; i < count && !failed; i = next++) body(i);
        } catch (...) {
            if (!failed.exchange(true)) failure = std::current_exception();
        }
        in_a_team = false;
    };
    {
        const std::vector<std::jthread> others = start_threads(team - 1, work);
        work();
    }
    if (failure) std::rethrow_exception(failure);
}

double thread_cpu_s() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

}  // namespace hawkesweep
