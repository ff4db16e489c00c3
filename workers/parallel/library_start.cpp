#include "parallel/library_start.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <string_view>

#include "commands/command.hpp"
#include "core/affinity.hpp"
#include "core/blas.hpp"

namespace hawkesweep {
namespace {

ProcessorMask given_processors;
bool processors_are_hidden = false;

/// A build on OpenMP maps one buffer as it starts, and would try for ever.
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
void hide_processors(int /*argc*/, char** /*argv*/, char** /*environment*/) {
    if (blas_is_built_on_openmp()) require_room_for_blas();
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
