#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>

namespace hawkesweep {

/// Progress with a time estimate on standard error: a bar on a terminal, an occasional line in a
/// log, and nothing for work that ends quickly. Any thread may call it.
class Progress {
public:
    /// `already_done` is work of earlier runs, which says nothing about the speed of this one.
    Progress(std::string label, double total, double already_done = 0);
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    ~Progress();

    /// `detail` stands in place of "done/total".
    void update(double done, std::string_view detail = {});

    /// Prints a line at once, without garbling the bar.
    void report(std::string_view line);

private:
    using Clock = std::chrono::steady_clock;
    void erase_bar();

    std::mutex mutex_;
    std::string label_;
    double total_;
    double already_done_;
    bool terminal_;
    bool bar_shown_ = false;
    double next_report_s_;
    Clock::time_point start_ = Clock::now();
};

}  // namespace hawkesweep
