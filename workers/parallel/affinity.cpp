#include "parallel/affinity.hpp"

#include <sched.h>

namespace hawkesweep {
namespace {

/// A refusal leaves the mask as it was, which costs only speed.
void try_to_run_on(const std::vector<int>& processors) {
    cpu_set_t mask{};
    for (const int processor : processors) CPU_SET(processor, &mask);
    sched_setaffinity(0, sizeof mask, &mask);
}

}  // namespace

std::vector<int> allowed_processors() {
    cpu_set_t mask{};
    sched_getaffinity(0, sizeof mask, &mask);
    std::vector<int> processors;
    for (int processor = 0; processor < CPU_SETSIZE; ++processor) {
        if (CPU_ISSET(processor, &mask)) processors.push_back(processor);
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
