#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "microcircuit/synapse_table.hpp"

namespace hawkesweep::microcircuit {

/// The spikes on their way to one block. A synapse is read only in the step when it is due, so all
/// weights are added to one buffer that stays in the cache, and not to a ring of them.
class Inbox {
public:
    Inbox(const SynapseTable& table, int block) : table_(table), block_(block) {}

    /// Takes the spikes of the step before, and adds all that arrives in this one to the input.
    void deliver(std::span<const int> source_slots, std::int32_t* input_quanta);

private:
    void list_lines();

    const SynapseTable& table_;
    int block_;
    std::vector<SynapseTable::Run> due_;  ///< One for each spike under way.
    /// An address in each cache line of `due_`, in order, and then any others.
    std::vector<const SynapseTable::Entry*> lines_;
};

}  // namespace hawkesweep::microcircuit
