#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "microcircuit/inbox.hpp"
#include "microcircuit/neurons.hpp"
#include "microcircuit/step_barrier.hpp"

namespace hawkesweep::microcircuit {

struct Spike {
    std::int64_t step;
    int slot;
    bool operator==(const Spike&) const = default;
};

/// The running circuit, from time 0.
class Circuit {
public:
    Circuit(const Plan& plan, int threads);

    static double bytes_needed(const Plan& plan, int threads);

    /// Takes `steps` more steps. Gives their spikes in order of step and slot.
    std::vector<Spike> advance(std::int64_t steps);

private:
    struct Block {
        Inbox inbox;
        /// The slots that fired, by step, in a ring that outlasts the refractory period.
        std::array<std::vector<int>, refractory_steps + 2> fired;

        std::vector<int>& fired_in(std::int64_t step) {
            return fired[(step + fired.size()) % fired.size()];
        }
    };

    std::vector<Spike> run_share(int thread, std::int64_t steps, StepBarrier& step_end);
    void advance_block(int index, std::int64_t step, const std::vector<Dynamics>& dynamics,
                       std::int32_t* input_quanta);

    const Plan& plan_;
    Blocks cut_;
    int threads_;
    SynapseTable table_;
    std::vector<Tile> tiles_;
    std::vector<Block> blocks_;
    std::int64_t steps_done_ = 0;
};

}  // namespace hawkesweep::microcircuit
