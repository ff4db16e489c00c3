#include "lifetime/plain_runs.hpp"

#include <algorithm>

#include "core/threads.hpp"

namespace hawkesweep {

PlainRuns::PlainRuns(const Network& network, std::optional<double> limit_hz, int threads,
                     Effort& effort)
    : network_(network),
      limit_hz_(limit_hz),
      threads_(threads),
      effort_(effort),
      costs_(network),
      kernel_(best_kernel(network)) {}

Simulator PlainRuns::simulator(std::uint64_t seed, double duration_s) const {
    return {network_, {.duration_s = duration_s, .seed = seed, .limit_hz = limit_hz_}, kernel_};
}

std::vector<Realization> PlainRuns::run(std::uint64_t seed, double duration_s, int count,
                                        int first) {
    const Simulator ready = simulator(seed, duration_s);
    const int size = std::min(kernel_->batch_size(), batch);
    std::vector<Realization> realizations(count);
    parallel_for((count + size - 1) / size, threads_, [&](std::int64_t part) {
        const int done = static_cast<int>(part) * size;
        std::ranges::move(ready.run(first + done, std::min(size, count - done)),
                          realizations.begin() + done);
    });
    for (const Realization& ended : realizations) effort_.spent_s += cost_s(ended);
    return realizations;
}

}  // namespace hawkesweep
