#pragma once

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

namespace hawkesweep {

/// Short at first, for a quick answer, and longer as it becomes plain that none is coming.
class GrowingPause {
public:
    std::chrono::microseconds next() {
        return std::exchange(length_, std::min(length_ * 9 / 8, std::chrono::microseconds(50'000)));
    }
    void operator()() { std::this_thread::sleep_for(next()); }

private:
    std::chrono::microseconds length_{300};
};

/// Time spent listening. It must be read often, and leaves out the long gaps between readings: a
/// process that was suspended, or held up by the disk, has no cause to call another silent.
class ListeningClock {
public:
    double now_s() {
        constexpr double longest_step_s = 0.5;
        const auto now = std::chrono::steady_clock::now();
        const std::chrono::duration<double> step = now - std::exchange(last_reading_, now);
        return elapsed_s_ += std::min(step.count(), longest_step_s);
    }

private:
    std::chrono::steady_clock::time_point last_reading_ = std::chrono::steady_clock::now();
    double elapsed_s_ = 0;
};

}  // namespace hawkesweep
