#pragma once

#include <fmt/core.h>

#include <mutex>
#include <optional>
#include <string>

#include "io/progress.hpp"
#include "pipeline/report.hpp"

namespace hawkesweep {

/// Shows the engine's notes and the progress of its stages on standard error.
class TerminalObserver {
public:
    /// It must not outlive this.
    Observer observer() {
        return {[this](std::string_view stage, double share) { show(stage, share); },
                [this](const std::string& note) {
                    progress_.reset();
                    fmt::print(stderr, "note: {}\n", note);
                }};
    }

private:
    void show(std::string_view stage, double share) {
        const std::lock_guard lock(mutex_);
        if (!progress_ || stage != stage_ || share < share_) progress_.emplace(stage_ = stage, 1);
        progress_->update(share_ = share, "at work");
    }

    std::mutex mutex_;
    std::string stage_;
    double share_ = 0;
    std::optional<Progress> progress_;
};

}  // namespace hawkesweep
