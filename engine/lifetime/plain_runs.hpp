#pragma once

#include <memory>
#include <vector>

#include "lifetime/effort.hpp"
#include "simulate/simulator.hpp"

namespace hawkesweep {

/// Plain realizations of a network, spread over threads and charged to an effort.
class PlainRuns {
public:
    static constexpr int batch = 16;  ///< Fewer at once can cost as much.

    PlainRuns(const Network& network, std::optional<double> limit_hz, int threads, Effort& effort);

    Simulator simulator(std::uint64_t seed, double duration_s) const;

    /// Realizations first..first + count − 1 of a seed. Throws Stopped.
    std::vector<Realization> run(std::uint64_t seed, double duration_s, int count, int first = 0);

    double cost_s(const Realization& ended) const { return costs_.of(ended); }

private:
    const Network& network_;
    std::optional<double> limit_hz_;
    int threads_;
    Effort& effort_;
    Costs costs_;
    std::shared_ptr<const Kernel> kernel_;
};

}  // namespace hawkesweep
