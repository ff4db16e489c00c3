#pragma once

#include <sched.h>

#include <array>
#include <vector>

namespace hawkesweep {

/// Room for the 8,192 processors that Linux allows; one cpu_set_t has 1,024.
using ProcessorMask = std::array<cpu_set_t, 8>;

/// The processors that the calling thread may run on, in order.
std::vector<int> allowed_processors();

/// Lets the calling thread, and those that it starts, run on other processors for a while.
class BorrowedProcessors {
public:
    explicit BorrowedProcessors(const std::vector<int>& processors);
    BorrowedProcessors(const BorrowedProcessors&) = delete;
    BorrowedProcessors& operator=(const BorrowedProcessors&) = delete;
    ~BorrowedProcessors();

private:
    std::vector<int> own_;
};

}  // namespace hawkesweep
