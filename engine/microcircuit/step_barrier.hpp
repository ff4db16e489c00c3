#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>

namespace hawkesweep::microcircuit {

/// Where the threads meet after each step: they spin briefly, and then sleep. std::barrier yields
/// instead, which on a busy machine gives away milliseconds at each of 10,000 steps a second.
class StepBarrier {
public:
    explicit StepBarrier(int threads) : threads_(threads) {}

    /// False if the barrier has been abandoned.
    [[nodiscard]] bool arrive_and_wait() {
        const std::uint64_t round = round_;
        const auto may_go = [&] { return round_ != round || abandoned_; };
        if (++arrived_ == threads_) {
            arrived_ = 0;
            const std::lock_guard lock(mutex_);
            ++round_;
            released_.notify_all();
            return !abandoned_;
        }
        using Clock = std::chrono::steady_clock;
        const auto spin_until = Clock::now() + std::chrono::microseconds(50);
        while (Clock::now() < spin_until) {
            if (may_go()) return !abandoned_;
        }
        std::unique_lock lock(mutex_);
        released_.wait(lock, may_go);
        return !abandoned_;
    }

    /// For a thread that has failed, or the others would wait for it for ever.
    void abandon() {
        const std::lock_guard lock(mutex_);
        abandoned_ = true;
        released_.notify_all();
    }

private:
    int threads_;
    std::atomic<int> arrived_ = 0;
    std::atomic<std::uint64_t> round_ = 0;
    std::atomic<bool> abandoned_ = false;
    std::mutex mutex_;
    std::condition_variable released_;
};

}  // namespace hawkesweep::microcircuit
