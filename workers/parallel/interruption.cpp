#include "parallel/interruption.hpp"

#include <charconv>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <vector>

#include "commands/command.hpp"
#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "io/text.hpp"

namespace hawkesweep {

namespace {

/// False if it was cut short.
bool sleep_unless(const std::stop_token& cancelled, double seconds) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any().wait_for(lock, cancelled, std::chrono::duration<double>(seconds),
                                           [] { return false; });
    return !cancelled.stop_requested();
}

template <class Body>
std::jthread thread_for(Body body) {
    try {
        return std::jthread(std::move(body));
    } catch (const std::system_error&) {
        throw InputError("cannot start a thread; see ulimit -u, -s and -v");
    }
}

}  // namespace

Interruption::Interruption(double grace_s, std::optional<double> time_limit_s)
    : time_limit_s_(time_limit_s) {
    struct sigaction action {};
    action.sa_handler = [](int) { request_stop(); };
    action.sa_flags = SA_RESTART;
    for (const int signal : {SIGINT, SIGTERM, SIGUSR1, SIGXCPU})
        sigaction(signal, &action, nullptr);
    for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
    watcher_ = thread_for([=, this](const std::stop_token& ended) { watch(ended, grace_s); });
}

void Interruption::lift() {
    const std::lock_guard lock(mutex_);
    time_limit_s_.reset();
    request_stop(false);
}

void Interruption::watch(const std::stop_token& ended, double grace_s) {
    constexpr double step_s = 0.1;
    const auto start = std::chrono::steady_clock::now();
    double stopping_s = 0;  // in steps, so that time spent suspended does not count
    do {
        const std::lock_guard lock(mutex_);
        const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
        if (time_limit_s_ && elapsed.count() >= *time_limit_s_) request_stop();
        stopping_s = stop_requested() ? stopping_s + step_s : 0;
        if (stopping_s > grace_s) {
            std::fprintf(stderr,
                         "hawkesweep: still held %g s after the stop, by a silent rank (rank 0, if "
                         "no other is named) or by the disk. Saved work is kept; the same command "
                         "resumes\n",
                         grace_s);
            std::_Exit(static_cast<int>(ExitStatus::resumable));
        }
    } while (sleep_unless(ended, step_s));
}

double parse_time_limit(const std::string& text) {
    // Each spelling, with # for a number, and the seconds in one of each of its numbers.
    const std::map<std::string, std::vector<double>> spellings{{"#", {1}},
                                                               {"#s", {1}},
                                                               {"#m", {60}},
                                                               {"#min", {60}},
                                                               {"#h", {3600}},
                                                               {"#d", {86400}},
                                                               {"#:#", {60, 1}},
                                                               {"#:#:#", {3600, 60, 1}},
                                                               {"#-#:#:#", {86400, 3600, 60, 1}}};
    std::string spelling;
    std::vector<double> numbers;
    for (const char *at = text.data(), *end = at + text.size(); at != end;) {
        if (*at >= '0' && *at <= '9') {
            at = std::from_chars(at, end, numbers.emplace_back()).ptr;
            spelling += '#';
        } else {
            spelling += *at++;
        }
    }
    double seconds = 0;
    if (const auto units = spellings.find(spelling);
        units != spellings.end() && units->second.size() == numbers.size()) {
        for (std::size_t i = 0; i < numbers.size(); ++i) seconds += numbers[i] * units->second[i];
    }
    if (seconds > 0) return seconds;
    throw InputError(
        "--time-limit: expected a time above zero, such as 90s, 15m, 2h or 1:30:00, "
        "got " +
        in_quotes(text));
}

std::jthread call_after(double seconds, std::function<void()> action) {
    return thread_for([seconds, action = std::move(action)](const std::stop_token& cancelled) {
        if (sleep_unless(cancelled, seconds)) action();
    });
}

}  // namespace hawkesweep
