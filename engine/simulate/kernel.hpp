#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "model/network.hpp"
#include "simulate/tally.hpp"

namespace hawkesweep {

/// Names a stream of Philox 4x32-10: its key, then the upper half of its counter.
using StreamKey = std::array<std::uint32_t, 4>;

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

}  // namespace hawkesweep
