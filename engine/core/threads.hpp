#pragma once

#include <cstdint>
#include <functional>

namespace hawkesweep {

/// The cores that this process may use, by its affinity mask and its container's quota.
int available_cores();

/// Calls body(0..count−1) in any order on up to `threads` threads; rethrows the first exception.
void parallel_for(std::int64_t count, int threads, const std::function<void(std::int64_t)>& body);

/// Keeps OpenBLAS on the calling thread, so that results do not depend on the number of cores.
void use_serial_blas();

/// Processor time of the calling thread.
double thread_cpu_s();

}  // namespace hawkesweep
