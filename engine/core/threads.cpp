#include "core/threads.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <ctime>
#include <exception>
#include <fstream>

extern "C" void openblas_set_num_threads(int threads);

namespace hawkesweep {

int available_cores() {
    const int cores = omp_get_num_procs();
    double quota_us = 0;
    double period_us = 0;
    if (std::ifstream("/sys/fs/cgroup/cpu.max") >> quota_us >> period_us && period_us > 0) {
        return std::clamp(static_cast<int>(std::ceil(quota_us / period_us)), 1, cores);
    }
    return cores;
}

void parallel_for(std::int64_t count, int threads, const std::function<void(std::int64_t)>& body) {
    const int team = static_cast<int>(std::min<std::int64_t>(threads, count));
    if (team <= 1) {
        for (std::int64_t i = 0; i < count; ++i) body(i);
        return;
    }
    std::atomic<bool> failed = false;
    std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) num_threads(team)
    for (std::int64_t i = 0; i < count; ++i) {
        try {
            if (!failed) body(i);
        } catch (...) {
            if (!failed.exchange(true)) failure = std::current_exception();
        }
    }
    if (failure) std::rethrow_exception(failure);
}

void use_serial_blas() {
    openblas_set_num_threads(1);
}

double thread_cpu_s() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

}  // namespace hawkesweep
