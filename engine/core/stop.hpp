#pragma once

#include <stdexcept>

namespace hawkesweep {

/// Thrown out of long computations once the process has been asked to stop.
class Stopped : public std::runtime_error {
public:
    Stopped() : std::runtime_error("stopped before the end") {}
};

/// Asks every thread to stop. Safe in a signal handler; process-wide, as signals are.
void request_stop(bool stop = true) noexcept;

bool stop_requested() noexcept;

/// Long loops call this every few milliseconds.
void throw_if_stopped();

}  // namespace hawkesweep
