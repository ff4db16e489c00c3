#include "parallel/library_start.hpp"

#include <alloca.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <string_view>

#include "commands/command.hpp"
#include "core/affinity.hpp"
#include "core/blas.hpp"

namespace hawkesweep {
namespace {

ProcessorMask given_processors;
bool processors_are_hidden = false;

bool has_limit(decltype(RLIMIT_AS) resource) {
    rlimit limit{};
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

/// Returns if the process has this setting in first place already, or cannot start again.
void restart_with_one_openmp_thread(char** arguments, char** environment) {
    constexpr std::string_view setting = "OMP_NUM_THREADS=1";
    std::size_t count = 0;
    while (environment[count] != nullptr) ++count;
    if (count > 0 && environment[0] == setting) return;
    auto** widened = static_cast<const char**>(alloca((count + 2) * sizeof(char*)));
    widened[0] = setting.data();
    std::copy_n(environment, count + 1, widened + 1);
    execve("/proc/self/exe", arguments, const_cast<char**>(widened));
}

void require_room_for_blas() {
    const auto bytes = static_cast<std::size_t>(blas_buffer_bytes);
    void* room = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room != MAP_FAILED) {
        munmap(room, bytes);
        return;
    }
    constexpr std::string_view message = "hawkesweep: ulimit leaves OpenBLAS no room; raise it\n";
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message.data(), message.size());
    _exit(static_cast<int>(ExitStatus::bad_input));
}

/// Not even the C library has started, so this cannot set a variable or allocate.
void hide_processors(int /*argc*/, char** arguments, char** environment) {
    // Such a build maps a buffer for each processor of the machine as it starts, whatever the mask,
    // and would try for ever.
    if (blas_is_built_on_openmp() && (has_limit(RLIMIT_AS) || has_limit(RLIMIT_DATA))) {
        restart_with_one_openmp_thread(arguments, environment);
        require_room_for_blas();
    }
    const int current = sched_getcpu();
    if (current < 0 ||
        sched_getaffinity(0, sizeof given_processors, given_processors.data()) != 0) {
        return;
    }
    ProcessorMask one{};
    CPU_SET_S(current, sizeof one, one.data());
    processors_are_hidden = sched_setaffinity(0, sizeof one, one.data()) == 0;
}

[[gnu::used, gnu::section(".preinit_array")]] const auto before_libraries = &hide_processors;

}  // namespace

void take_back_processors() {
    if (processors_are_hidden)
        sched_setaffinity(0, sizeof given_processors, given_processors.data());
}

}  // namespace hawkesweep
