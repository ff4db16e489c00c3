#include "microcircuit/synapse_table.hpp"

#include <algorithm>

#include "core/stop.hpp"
#include "core/threads.hpp"

namespace hawkesweep::microcircuit {
namespace {

constexpr int most_tiles_per_block = (1 << 16) / tile_size;

int divide_up(int amount, int parts) {
    return (amount + parts - 1) / parts;
}

}  // namespace

Blocks::Blocks(const Plan& plan, int threads) {
    const int tiles = plan.cortical_slots() / tile_size;
    const int blocks_per_thread = divide_up(tiles, threads * most_tiles_per_block);
    slots = divide_up(tiles, threads * blocks_per_thread) * tile_size;
    count = divide_up(plan.cortical_slots(), slots);
}

double SynapseTable::bytes_needed(const Plan& plan, Blocks blocks) {
    double bytes =
        1.0 * plan.all_slots() * blocks.count * (sizeof(Run) + delay_limit * sizeof(Entry));
    for (int source = 0; source < source_count; ++source) {
        bytes += 1.0 * plan.synapses_from(source) * sizeof(Entry);
    }
    return bytes;
}

SynapseTable::SynapseTable(const Plan& plan, Blocks blocks, int threads) : blocks_(blocks) {
    for (int slot = 0; slot < plan.cortical_slots(); slot += tile_size) {
        block_of_tile_.push_back(slot / blocks.slots);
    }
    const Wiring wiring(plan, threads);
    const int sources = plan.all_slots();
    std::vector<std::size_t> offset(sources + 1);
    for (int slot = 0; slot < sources; ++slot) {
        offset[slot + 1] = offset[slot] + wiring.outdegree(slot) + blocks.count * delay_limit;
    }
    first_runs_ = make_huge_array<Run>(std::int64_t{sources} * blocks.count);
    entries_ = make_huge_array<Entry>(offset.back() + tile_size);  // prefetching looks past a run
    parallel_for(divide_up(sources, tile_size), threads, [&](std::int64_t tile) {
        throw_if_stopped();
        const int end = std::min<int>(sources, (tile + 1) * tile_size);
        for (int slot = tile * tile_size; slot < end; ++slot) {
            insert(slot, &entries_[offset[slot]], wiring.synapses_from(slot));
        }
    });
}

/// A counting sort by block and delay.
void SynapseTable::insert(int source_slot, Entry* place, const std::vector<Synapse>& synapses) {
    const auto block_of = [table = block_of_tile_.data()](const Synapse& synapse) {
        return table[static_cast<unsigned>(synapse.target_slot) / tile_size];
    };
    std::vector<std::array<std::uint16_t, delay_limit + 1>> lengths(blocks_.count);
    for (const Synapse& synapse : synapses) ++lengths[block_of(synapse)][synapse.delay_steps];

    std::vector<std::array<Entry*, delay_limit>> next(blocks_.count);
    for (int block = 0; block < blocks_.count; ++block) {
        auto& length = lengths[block];
        int longest = delay_limit - 1;
        while (longest > 0 && length[longest] == 0) --longest;
        length[longest + 1] = no_more_runs;
        first_runs_[std::int64_t{source_slot} * blocks_.count + block] = {place, length[1]};
        for (int delay = 1; delay <= longest; ++delay) {
            next[block][delay] = place;
            place += length[delay];
            *place++ = {length[delay + 1], 0};
        }
    }

    const int block_slots = blocks_.slots;
    for (const Synapse synapse : synapses) {
        const int block = block_of(synapse);
        *next[block][synapse.delay_steps]++ = {
            static_cast<std::uint16_t>(synapse.target_slot - block * block_slots),
            synapse.weight_quanta};
    }
}

}  // namespace hawkesweep::microcircuit
