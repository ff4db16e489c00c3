#pragma once

#include <cstdint>
#include <vector>

#include "core/memory.hpp"
#include "microcircuit/wiring.hpp"

namespace hawkesweep::microcircuit {

/// Targets are cut into blocks that 16 bits can index, each of which belongs to one thread. The cut
/// changes the speed, and never the spikes.
struct Blocks {
    Blocks(const Plan& plan, int threads);

    int slots;  ///< In each block but the last.
    int count;
};

/// Every synapse in four bytes, in order of source, target block and delay. What a spike gives to
/// a block in one step is therefore one run of entries, and the next step's run follows it.
class SynapseTable {
public:
    /// After each run stands an entry whose `target` is the length of the next, or `no_more_runs`.
    struct Entry {
        std::uint16_t target;  ///< Within the block.
        std::int16_t weight_quanta;
    };
    static constexpr std::uint16_t no_more_runs = 0xFFFF;

    struct Run {
        const Entry* entries;
        std::uint16_t length;

        Run next() const { return {entries + length + 1, entries[length].target}; }
    };

    SynapseTable(const Plan& plan, Blocks blocks, int threads);

    static double bytes_needed(const Plan& plan, Blocks blocks);

    /// The synapses with a delay of one step.
    Run first_run(int source_slot, int block) const {
        return first_runs_[std::int64_t{source_slot} * blocks_.count + block];
    }

private:
    void insert(int source_slot, Entry* place, const std::vector<Synapse>& synapses);

    Blocks blocks_;
    std::vector<int> block_of_tile_;
    HugeArray<Run> first_runs_;
    HugeArray<Entry> entries_;
};

}  // namespace hawkesweep::microcircuit
