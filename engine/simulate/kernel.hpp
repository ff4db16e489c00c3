#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/random.hpp"
#include "model/network.hpp"
#include "simulate/tally.hpp"

namespace hawkesweep {

/// Names a stream of Philox 4x32-10: its key, then the upper half of its counter.
using StreamKey = std::array<std::uint32_t, 4>;

inline StreamKey stream_key(RandomStream random) {
    StreamKey key;
    for (std::uint32_t& word : key) word = static_cast<std::uint32_t>(random.bits());
    return key;
}

/// One realization, as a kernel sees it.
struct Trial {
    StreamKey key;
    std::vector<Spike> history;  ///< In bins −L..−1, in order of time.
    Tally tally;
};

/// One way to draw a network's spikes. A trial's spikes depend on its key and history alone.
class Kernel {
public:
    virtual ~Kernel() = default;

    /// Gives each tally its spikes up to its end. Throws Stopped.
    virtual void run(std::span<Trial> trials) const = 0;

    /// How many trials it helps to pass at once.
    virtual int batch_size() const { return 1; }
};

/// The definition of the process, bin by bin in double precision: the twin of the tuned kernels.
std::unique_ptr<Kernel> plain_kernel(const Network& network);

// The tuned kernels, each described in its header under kernels/. All but the last give null for a
// network that they cannot simulate to single precision.
std::unique_ptr<Kernel> trace_kernel(const Network& network);
std::unique_ptr<Kernel> window_kernel(const Network& network);
std::unique_ptr<Kernel> thinning_kernel(const Network& network);
std::unique_ptr<Kernel> chain_kernel(const Network& network);
std::unique_ptr<Kernel> table_kernel(const Network& network);

/// The one that should be fastest. The choice depends on the network alone, never on the machine.
std::unique_ptr<Kernel> best_kernel(const Network& network);

}  // namespace hawkesweep
