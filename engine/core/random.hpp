#pragma once

#include <array>
#include <cstdint>

namespace hawkesweep {

/// The registry of random streams. Stored results depend on these numbers: never change one.
enum class Purpose : std::uint32_t {
    network_parameters = 1,
    simulation = 2,
    initial_history = 3,
    map_starts = 4,
    subsample = 5,
    goodness_of_fit = 6,
    circuit_wiring = 7,
    circuit_potentials = 8,
    circuit_drive = 9,
    lifetime = 10,
};

/// A counter-based stream (Philox 4x64-10, Salmon et al. 2011). Its numbers depend on the
/// constructor's arguments alone, and not on the rank, the thread or the standard library.
class RandomStream {
public:
    /// `item` and `part` are, for instance, a network and one of its realizations.
    RandomStream(std::uint64_t seed, Purpose purpose, std::uint64_t item = 0,
                 std::uint64_t part = 0)
        : key_{seed, static_cast<std::uint64_t>(purpose)}, counter_{0, item, part, 0} {}

    std::uint64_t bits() {
        if (used_ == block_.size()) refill();
        return block_[used_++];
    }

    /// In (0, 1), ends excluded.
    double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

    double uniform(double low, double high) { return low + (high - low) * uniform(); }

    double normal();

    /// In [0, count).
    std::uint64_t below(std::uint64_t count);

private:
    void refill();

    std::array<std::uint64_t, 2> key_;
    std::array<std::uint64_t, 4> counter_;
    std::array<std::uint64_t, 4> block_{};
    std::size_t used_ = block_.size();
};

}  // namespace hawkesweep
