#include "core/stop.hpp"

#include <atomic>
#include <utility>

namespace hawkesweep {
namespace {

std::atomic<bool> stop_flag{false};
static_assert(std::atomic<bool>::is_always_lock_free, "signal handlers write the flag");

thread_local const StopScope* innermost_scope = nullptr;

}  // namespace

void request_stop(bool stop) noexcept {
    stop_flag.store(stop, std::memory_order_relaxed);
}

StopScope::StopScope(std::stop_token token, const StopScope* outer) noexcept
    : token_(std::move(token)), outer_(outer), replaced_(std::exchange(innermost_scope, this)) {}

StopScope::~StopScope() {
    innermost_scope = replaced_;
}

const StopScope* StopScope::current() noexcept {
    return innermost_scope;
}

bool StopScope::is_stopped() const noexcept {
    return token_.stop_requested() || (outer_ != nullptr && outer_->is_stopped());
}

bool stop_requested() noexcept {
    return stop_flag.load(std::memory_order_relaxed) ||
           (innermost_scope != nullptr && innermost_scope->is_stopped());
}

void throw_if_stopped() {
    if (stop_requested()) throw Stopped();
}

}  // namespace hawkesweep
