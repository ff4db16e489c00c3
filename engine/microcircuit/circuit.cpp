#include "microcircuit/circuit.hpp"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <future>
#include <utility>

namespace hawkesweep::microcircuit {

Circuit::Circuit(const Plan& plan, int threads)
    : plan_(plan),
      cut_(plan, threads),
      threads_(std::min(threads, cut_.count)),
      table_(plan, cut_, threads_),
      tiles_(initial_tiles(plan)) {
    for (int index = 0; index < cut_.count; ++index) blocks_.push_back({Inbox(table_, index), {}});
}

double Circuit::bytes_needed(const Plan& plan, int threads) {
    return SynapseTable::bytes_needed(plan, Blocks(plan, threads));
}

std::vector<Spike> Circuit::advance(std::int64_t steps) {
    StepBarrier step_end(threads_);
    const auto share = [&](int thread) {
        try {
            return run_share(thread, steps, step_end);
        } catch (...) {
            step_end.abandon();
            throw;
        }
    };
    std::vector<std::future<std::vector<Spike>>> others;
    try {
        others.reserve(threads_);
        for (int thread = 1; thread < threads_; ++thread) {
            others.push_back(std::async(std::launch::async, share, thread));
        }
    } catch (...) {
        step_end.abandon();
        throw;
    }
    std::vector<Spike> spikes = share(0);
    for (auto& other : others) {
        const std::vector<Spike> more = other.get();
        const auto middle = spikes.insert(spikes.end(), more.begin(), more.end());
        std::inplace_merge(spikes.begin(), middle, spikes.end(), [](Spike a, Spike b) {
            return std::pair(a.step, a.slot) < std::pair(b.step, b.slot);
        });
    }
    steps_done_ += steps;
    return spikes;
}

std::vector<Spike> Circuit::run_share(int thread, std::int64_t steps, StepBarrier& step_end) {
    std::vector<Dynamics> dynamics;
    dynamics.reserve(population_count);
    for (int population = 0; population < population_count; ++population) {
        dynamics.emplace_back(plan_.quantum_pa, plan_.background_spikes_per_step(population));
    }
    const auto input_quanta = hwy::AllocateAligned<std::int32_t>(cut_.slots);
    if (!input_quanta) throw std::bad_alloc();
    std::fill_n(input_quanta.get(), cut_.slots, 0);
    std::vector<int> senders;
    std::vector<Spike> spikes;

    for (std::int64_t step = steps_done_ + 1; step <= steps_done_ + steps; ++step) {
        senders.clear();
        for (Block& block : blocks_) {
            const std::vector<int>& fired = block.fired_in(step - 1);
            senders.insert(senders.end(), fired.begin(), fired.end());
        }
        plan_.add_thalamic_spikes(step - 1, senders);
        for (int population = 0; population < population_count; ++population) {
            dynamics[population].set_constant_current(plan_.restoring_current_pa(population, step));
        }
        for (int index = thread; index < cut_.count; index += threads_) {
            Block& block = blocks_[index];
            block.inbox.deliver(senders, input_quanta.get());
            advance_block(index, step, dynamics, input_quanta.get());
            for (const int slot : block.fired_in(step)) spikes.push_back({step, slot});
        }
        if (!step_end.arrive_and_wait()) break;
    }
    return spikes;
}

void Circuit::advance_block(int index, std::int64_t step, const std::vector<Dynamics>& dynamics,
                            std::int32_t* input_quanta) {
    Block& block = blocks_[index];
    for (const int slot : block.fired_in(step - refractory_steps - 1)) {
        tiles_[slot / tile_size].potential_mv[slot % tile_size] = 0;
    }
    std::vector<int>& fired = block.fired_in(step);
    fired.clear();
    const int first = index * cut_.slots;
    const int end = std::min(first + cut_.slots, plan_.cortical_slots());
    int population = plan_.population_of(first);
    for (int slot = first; slot < end; slot += tile_size) {
        if (slot == plan_.first_slot[population + 1]) ++population;
        advance_tile(tiles_[slot / tile_size], dynamics[population], input_quanta + (slot - first),
                     slot, fired);
    }
}

}  // namespace hawkesweep::microcircuit
