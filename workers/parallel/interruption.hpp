#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

namespace hawkesweep {

/// Makes SIGINT, SIGTERM, SIGUSR1, SIGXCPU and the time limit request a stop, and sees that one
/// ends the process: if it is still there `grace_s` later, held by a frozen rank or a hung disk, it
/// exits as resumable. A closed log or a file-size limit becomes a failed write.
class Interruption {
public:
    static constexpr double default_grace_s = 25;

    explicit Interruption(double grace_s = default_grace_s,
                          std::optional<double> time_limit_s = {});

    /// Forgets a stop and the time limit, once all is saved. A further signal stops it again.
    void lift();

private:
    void watch(const std::stop_token& ended, double grace_s);

    std::mutex mutex_;
    std::optional<double> time_limit_s_;
    std::jthread watcher_;
};

/// Seconds, from `90`, `90s`, `15m`, `2h`, `1d`, `MM:SS` or `[D-]HH:MM:SS`. Throws InputError.
double parse_time_limit(const std::string& text);

/// Calls `action` after so many seconds, unless the returned thread is destroyed first.
std::jthread call_after(double seconds, std::function<void()> action);

}  // namespace hawkesweep
