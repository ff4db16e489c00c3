#include "microcircuit/inbox.hpp"

#include <bit>

namespace hawkesweep::microcircuit {
namespace {

using Entry = SynapseTable::Entry;
using Run = SynapseTable::Run;

constexpr int line_bytes = 64;
constexpr int entries_per_line = line_bytes / sizeof(Entry);

/// The runs lie all over the table, so each cache line is asked of main memory well before its
/// turn. One request for each line that is added keeps the memory busy, where bursts would stall.
constexpr int lines_fetched_ahead = 48;

/// The cache lines that a run touches, with the entry after it.
int line_count(Run run) {
    const auto line = [](const Entry* at) {
        return std::bit_cast<std::uintptr_t>(at) / line_bytes;
    };
    return static_cast<int>(line(run.entries + run.length) - line(run.entries)) + 1;
}

void add_entry(const Entry& entry, std::int32_t* input_quanta) {
    input_quanta[entry.target] += entry.weight_quanta;
}

/// Also prefetches as many of `lines` as the run has, and gives the rest.
const Entry* const* add_run(Run run, const Entry* const* lines, std::int32_t* input_quanta) {
    const Entry* const* const rest = lines + line_count(run);
    const Entry* entry = run.entries;
    const Entry* const end = entry + run.length;
    for (; end - entry >= entries_per_line; entry += entries_per_line) {
        __builtin_prefetch(*lines++);
#pragma GCC unroll 16
        for (int at = 0; at < entries_per_line; ++at) add_entry(entry[at], input_quanta);
    }
    __builtin_prefetch(*lines);
    __builtin_prefetch(rest[-1]);
    for (; entry < end; ++entry) add_entry(*entry, input_quanta);
    return rest;
}

}  // namespace

void Inbox::list_lines() {
    constexpr int listed_at_once = 8;  // most runs have no more, so the loop's end is predictable
    std::size_t count = 0;
    for (const Run run : due_) {
        const int lines = line_count(run);
        const std::size_t room = count + lines + listed_at_once + lines_fetched_ahead;
        if (lines_.size() < room) lines_.resize(2 * room);
        for (int first = 0; first < lines; first += listed_at_once) {
            const Entry** const list = &lines_[count + first];
            const Entry* const entry = run.entries + first * entries_per_line;
            for (int at = 0; at < listed_at_once; ++at) list[at] = entry + at * entries_per_line;
        }
        count += lines;
    }
}

void Inbox::deliver(std::span<const int> source_slots, std::int32_t* input_quanta) {
    for (const int slot : source_slots) {
        const Run run = table_.first_run(slot, block_);
        if (run.length != SynapseTable::no_more_runs) due_.push_back(run);
    }
    if (due_.empty()) return;
    list_lines();
    const Entry* const* lines = lines_.data();
    for (int line = 0; line < lines_fetched_ahead; ++line) __builtin_prefetch(*lines++);
    std::size_t kept = 0;
    for (const Run run : due_) {
        lines = add_run(run, lines, input_quanta);
        due_[kept] = run.next();
        kept += due_[kept].length != SynapseTable::no_more_runs;
    }
    due_.resize(kept);
}

}  // namespace hawkesweep::microcircuit
