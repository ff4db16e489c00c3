#include "microcircuit/inbox.hpp"

namespace hawkesweep::microcircuit {
namespace {

/// The runs lie all over the table, so each must be asked of main memory well before its turn.
constexpr std::size_t runs_fetched_ahead = 5;

void prefetch_run(SynapseTable::Run run) {
    constexpr int entries_per_cache_line = 16;
    for (int at = 0; at < run.length; at += entries_per_cache_line) {
        __builtin_prefetch(run.entries + at);
    }
    __builtin_prefetch(run.entries + run.length);
}

void add_run(SynapseTable::Run run, std::int32_t* input_quanta) {
#pragma GCC unroll 8
    for (int at = 0; at < run.length; ++at) {
        input_quanta[run.entries[at].target] += run.entries[at].weight_quanta;
    }
}

}  // namespace

void Inbox::deliver(std::span<const int> source_slots, std::int32_t* input_quanta) {
    for (const int slot : source_slots) {
        const SynapseTable::Run run = table_.first_run(slot, block_);
        if (run.length != SynapseTable::no_more_runs) due_.push_back(run);
    }
    const std::span due(due_);
    std::size_t kept = 0;
    for (std::size_t index = 0; index < due.size(); ++index) {
        if (index + runs_fetched_ahead < due.size()) prefetch_run(due[index + runs_fetched_ahead]);
        add_run(due[index], input_quanta);
        due[kept] = due[index].next();
        kept += due[kept].length != SynapseTable::no_more_runs;
    }
    due_.resize(kept);
}

}  // namespace hawkesweep::microcircuit
