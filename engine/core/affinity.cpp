#include "core/affinity.hpp"

namespace hawkesweep {
namespace {

/// A refusal leaves the mask as it was, which costs only speed.
void try_to_run_on(const std::vector<int>& processors) {
    ProcessorMask mask{};
    for (const int processor : processors) CPU_SET_S(processor, sizeof mask, mask.data());
    sched_setaffinity(0, sizeof mask, mask.data());
}

}  // namespace

std::vector<int> allowed_processors() {
    ProcessorMask mask{};
    sched_getaffinity(0, sizeof mask, mask.data());
    std::vector<int> processors;
    const int count = CPU_COUNT_S(sizeof mask, mask.data());
    for (int processor = 0; std::ssize(processors) < count; ++processor) {
        if (CPU_ISSET_S(processor, sizeof mask, mask.data())) processors.push_back(processor);
    }
    return processors;
}

BorrowedProcessors::BorrowedProcessors(const std::vector<int>& processors)
    : own_(allowed_processors()) {
    try_to_run_on(processors);
}

BorrowedProcessors::~BorrowedProcessors() {
    try_to_run_on(own_);
}

}  // namespace hawkesweep
