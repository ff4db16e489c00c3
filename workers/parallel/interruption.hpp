#pragma once

#include <string>
#include <thread>

namespace hawkesweep {

/// Makes SIGINT, SIGTERM and SIGUSR1 request a stop. A closed log or a file-size limit becomes a
/// failed write, and no longer kills the process.
void stop_on_signals();

/// Seconds, from `90`, `90s`, `15m`, `2h`, `1d`, `MM:SS` or `[D-]HH:MM:SS`. Throws InputError.
double parse_time_limit(const std::string& text);

/// Requests a stop after so many seconds, unless the returned thread is destroyed first.
std::jthread stop_after(double seconds);

}  // namespace hawkesweep
