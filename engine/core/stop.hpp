#pragma once

#include <stdexcept>
#include <stop_token>

namespace hawkesweep {

/// Thrown out of long computations once they have been asked to stop.
class Stopped : public std::runtime_error {
public:
    Stopped() : std::runtime_error("stopped before the end") {}
};

/// Asks every thread to stop. Safe in a signal handler; process-wide, as signals are.
void request_stop(bool stop = true) noexcept;

/// Stops one call and no other: while this lives, its thread and those that work for it also obey
/// `token`. Scopes nest, and the outer ones still count.
class StopScope {
public:
    /// A thread that works for another gives that one's current() as `outer`, which outlives this.
    explicit StopScope(std::stop_token token, const StopScope* outer = current()) noexcept;
    StopScope(const StopScope&) = delete;
    StopScope& operator=(const StopScope&) = delete;
    ~StopScope();

    /// The calling thread's innermost scope, or null.
    static const StopScope* current() noexcept;

    bool is_stopped() const noexcept;

private:
    std::stop_token token_;
    const StopScope* outer_;
    const StopScope* replaced_;
};

/// Of the process, or of one of the calling thread's scopes.
bool stop_requested() noexcept;

/// Long loops call this every few milliseconds.
void throw_if_stopped();

}  // namespace hawkesweep
