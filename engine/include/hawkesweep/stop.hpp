#pragma once

#include <stdexcept>
#include <stop_token>

#include "hawkesweep/api.hpp"

namespace hawkesweep {

/// Thrown out of long computations once they have been asked to stop.
class HAWKESWEEP_API Stopped : public std::runtime_error {
public:
    Stopped() : std::runtime_error("stopped before the end") {}
};

/// Stops one call and no other: while this lives, its thread and those that work for it also obey
/// `token`. Scopes nest, and the outer ones still count.
class HAWKESWEEP_API StopScope {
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

}  // namespace hawkesweep
