#include "simulate/tally.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace hawkesweep {
namespace {

/// A limit such as 0.9/0.002 s is a whole number but for its rounding.
constexpr double rounding_slack = 1e-12;

}  // namespace

DivergenceRule::DivergenceRule(const LagGrid& grid, std::optional<double> chosen_limit_hz)
    : limit_hz(grid.limit_hz(chosen_limit_hz)),
      allowed_spikes(std::llround(std::floor(limit_hz * (1 + rounding_slack)))),
      window_bins(std::llround(std::ceil((1 - rounding_slack) / grid.dt_s))) {}

Tally::Tally(const DivergenceRule& rule, int neurons, std::int64_t bins, SpikeSink sink)
    : rule_(rule),
      end_bin_(bins),
      sink_(std::move(sink)),
      counts_(neurons),
      ring_mask_(std::bit_ceil<std::uint64_t>(std::min(rule.allowed_spikes, bins) + 1) - 1),
      latest_bins_(std::make_unique_for_overwrite<std::int64_t[]>((ring_mask_ + 1) * neurons)) {}

void Tally::add(std::span<const Spike> spikes) {
    if (sink_) {
        const auto end = std::partition_point(
            spikes.begin(), spikes.end(), [&](const Spike& spike) { return spike.bin < end_bin_; });
        if (end != spikes.begin()) sink_({spikes.begin(), end});
        return;
    }
    // Copies, which the compiler can keep in registers across the stores below.
    const auto neurons = std::ssize(counts_);
    const std::int64_t mask = ring_mask_;
    const std::int64_t allowed = rule_.allowed_spikes;
    const std::int64_t window = rule_.window_bins;
    for (const auto [neuron, bin] : spikes) {
        if (bin >= end_bin_) return;
        const std::int64_t number = counts_[neuron]++;
        std::int64_t* latest = &latest_bins_[neuron];
        latest[(number & mask) * neurons] = bin;
        if (number >= allowed && bin - latest[((number - allowed) & mask) * neurons] < window) {
            diverged_ = true;
            end_bin_ = bin + 1;
        }
    }
}

Realization Tally::result(double dt_ms) const {
    const auto seconds = [&](std::int64_t bins) { return static_cast<double>(bins) * dt_ms / 1e3; };
    Realization realization{.simulated_s = seconds(end_bin_), .spike_counts = counts_};
    const auto most = static_cast<double>(*std::max_element(counts_.begin(), counts_.end()));
    if (diverged_) {
        realization.divergence_time_s = seconds(end_bin_ - 1);
    } else if (most > rule_.limit_hz * realization.simulated_s * (1 + rounding_slack)) {
        realization.divergence_time_s = realization.simulated_s;
    }
    return realization;
}

}  // namespace hawkesweep
