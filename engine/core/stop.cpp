#include "core/stop.hpp"

#include <atomic>

namespace hawkesweep {
namespace {

std::atomic<bool> stop_flag{false};
static_assert(std::atomic<bool>::is_always_lock_free, "signal handlers write the flag");

}  // namespace

void request_stop(bool stop) noexcept {
    stop_flag.store(stop, std::memory_order_relaxed);
}

bool stop_requested() noexcept {
    return stop_flag.load(std::memory_order_relaxed);
}

void throw_if_stopped() {
    if (stop_requested()) throw Stopped();
}

}  // namespace hawkesweep
