#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <thread>
#include <vector>

namespace hawkesweep {

/// The cores that this process may use, by its affinity mask and its control groups' quotas.
int available_cores();

/// The least of those quotas, in cores, or infinity. `root` is where proc and sys are.
double processor_quota(const std::filesystem::path& root = "/");

/// Calls body(0..count−1) in any order on up to `threads` threads; rethrows the first exception.
/// The threads obey the caller's StopScope and keep OpenBLAS serial. A call from inside `body`
/// stays on its thread.
void parallel_for(std::int64_t count, int threads, const std::function<void(std::int64_t)>& body);

/// Starts up to `count` threads that work for the calling one in that same way: fewer, or none, if
/// the system's limits allow no more. `work` must not throw.
std::vector<std::jthread> start_threads(int count, const std::function<void()>& work);

/// Processor time of the calling thread.
double thread_cpu_s();

}  // namespace hawkesweep
