#include "parallel/interruption.hpp"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <map>
#include <mutex>
#include <vector>

#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "io/text.hpp"

namespace hawkesweep {

void stop_on_signals() {
    struct sigaction action {};
    action.sa_handler = [](int) { request_stop(); };
    action.sa_flags = SA_RESTART;
    for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) sigaction(signal, &action, nullptr);
    for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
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

std::jthread stop_after(double seconds) {
    constexpr double longest_s = 1e9;  // beyond which the clock would overflow
    const std::chrono::duration<double> limit(std::min(seconds, longest_s));
    return std::jthread([limit](const std::stop_token& cancelled) {
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any().wait_for(lock, cancelled, limit, [] { return false; });
        if (!cancelled.stop_requested()) request_stop();
    });
}

}  // namespace hawkesweep
