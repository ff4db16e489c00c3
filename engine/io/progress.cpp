#include "io/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "io/text.hpp"

namespace hawkesweep {
namespace {

std::size_t terminal_columns() {
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

/// A closed log must not end the work, so a failure is ignored.
void write_to_stderr(const std::string& text) {
    std::fputs(text.c_str(), stderr);
}

}  // namespace

Progress::Progress(std::string label, double total, double already_done)
    : label_(std::move(label)),
      total_(total),
      already_done_(already_done),
      terminal_(isatty(STDERR_FILENO) != 0),
      next_report_s_(terminal_ ? 0.5 : 3) {}

Progress::~Progress() {
    erase_bar();
}

void Progress::update(double done, std::string_view detail) {
    const std::lock_guard lock(mutex_);
    const double elapsed_s = std::chrono::duration<double>(Clock::now() - start_).count();
    if (elapsed_s < next_report_s_) return;
    // Lines in a log thin out, so that a run of days leaves hundreds and not millions.
    next_report_s_ = elapsed_s + (terminal_ ? 0.2 : std::clamp(elapsed_s / 2, 5.0, 600.0));

    const double fraction = total_ > 0 ? std::clamp(done / total_, 0.0, 1.0) : 0;
    std::string state =
        detail.empty() ? fmt::format("{:.0f}/{:.0f}", done, total_) : std::string(detail);
    state += fmt::format(" ({:.0f}%)", std::floor(100 * fraction));
    if (done > already_done_ && done < total_) {
        const double left_s = elapsed_s * (total_ - done) / (done - already_done_);
        state += ", about " + readable_duration(std::ceil(left_s)) + " left";
    }
    if (!terminal_) {
        write_to_stderr(fmt::format("{}: {}\n", label_, state));
        return;
    }
    constexpr int width = 20;
    const std::string filled(static_cast<std::size_t>(width * fraction), '#');
    const std::string line = fmt::format("{} [{:<{}}] {}", label_, filled, width, state);
    write_to_stderr('\r' + line.substr(0, terminal_columns() - 1) + "\x1B[K");
    bar_shown_ = true;
}

void Progress::report(std::string_view line) {
    const std::lock_guard lock(mutex_);
    erase_bar();
    write_to_stderr(std::string(line) + '\n');
}

void Progress::erase_bar() {
    if (bar_shown_) std::fputs("\r\x1B[K", stderr);
    bar_shown_ = false;
}

}  // namespace hawkesweep
