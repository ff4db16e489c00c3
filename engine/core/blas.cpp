#include "core/blas.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <vector>

#include "core/memory.hpp"
#include "hawkesweep/errors.hpp"

extern "C" {
int openblas_get_num_threads();
void openblas_set_num_threads(int threads);
int openblas_get_parallel();
}

namespace hawkesweep {
namespace {

/// A function that only some builds of OpenBLAS bring with them, or null.
template <class Function>
Function* optional_function(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

/// For the calling thread. Gives the earlier number, or 0 if OpenBLAS does not ask OpenMP.
int exchange_openmp_threads(int threads) {
    if (!blas_is_built_on_openmp()) return 0;
    static const auto get = optional_function<int()>("omp_get_max_threads");
    static const auto set = optional_function<void(int)>("omp_set_num_threads");
    if (get == nullptr || set == nullptr) return 0;
    const int earlier = get();
    set(threads);
    return earlier;
}

std::mutex blas_mutex;
int serial_users = 0;
int hosts_blas_threads = 1;
int reserved_buffers = 0;

}  // namespace

bool blas_is_built_on_openmp() {
    constexpr int openmp = 2;
    return openblas_get_parallel() == openmp;
}

SerialBlas::SerialBlas() : openmp_threads_(exchange_openmp_threads(1)) {
    if (openmp_threads_ > 0) return;
    const std::lock_guard lock(blas_mutex);
    if (serial_users++ > 0) return;
    hosts_blas_threads = openblas_get_num_threads();
    if (hosts_blas_threads > 1) openblas_set_num_threads(1);
}

SerialBlas::~SerialBlas() {
    if (openmp_threads_ > 0) {
        exchange_openmp_threads(openmp_threads_);
        return;
    }
    const std::lock_guard lock(blas_mutex);
    if (--serial_users == 0 && hosts_blas_threads > 1) openblas_set_num_threads(hosts_blas_threads);
}

int reserve_blas_buffers(int threads) {
    const std::lock_guard lock(blas_mutex);
    if (threads <= reserved_buffers) return threads;
    const MemoryRoom room = address_room();
    if (std::isinf(room.bytes)) return reserved_buffers = threads;
    if (reserved_buffers == 0 && room.bytes < blas_buffer_bytes) {
        throw InputError(fmt::format("{} leaves {:.0f} MB, and OpenBLAS needs {:.0f} MB; raise it",
                                     room.limited_by, room.bytes / 1e6, blas_buffer_bytes / 1e6));
    }
    const double affordable = (room.bytes / blas_buffer_bytes + reserved_buffers) / 2;
    const int count = static_cast<int>(std::clamp<double>(affordable, 1, threads));
    if (count <= reserved_buffers) return reserved_buffers;

    // A freed buffer stays mapped, and goes to the next thread that asks.
    static const auto take = optional_function<void*(int)>("blas_memory_alloc");
    static const auto give_back = optional_function<void(void*)>("blas_memory_free");
    if (take != nullptr && give_back != nullptr) {
        std::vector<void*> buffers(count);
        for (void*& buffer : buffers) buffer = take(0);
        for (void* buffer : buffers) give_back(buffer);
    }
    return reserved_buffers = count;
}

}  // namespace hawkesweep
