#pragma once

#include "hawkesweep/stop.hpp"

namespace hawkesweep {

/// Asks every thread to stop. Safe in a signal handler; process-wide, as signals are.
void request_stop(bool stop = true) noexcept;

/// Of the process, or of one of the calling thread's scopes.
bool stop_requested() noexcept;

/// Long loops call this every few milliseconds.
void throw_if_stopped();

}  // namespace hawkesweep
