#include "simulate/tally.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hawkesweep {
namespace {

/// A limit such as 0.9/0.002 s is a whole number but for its rounding.
constexpr double rounding_slack = 1e-12;

constexpr std::int64_t long_ago = std::numeric_limits<int>::min();

}  // namespace

DivergenceRule::DivergenceRule(const LagGrid& grid, std::optional<double> chosen_limit_hz)
    : limit_hz(grid.limit_hz(chosen_limit_hz)),
      allowed_spikes(std::llround(std::floor(limit_hz * (1 + rounding_slack)))),
      window_bins(std::llround(std::ceil((1 - rounding_slack) / grid.dt_s))),
      ends_spikes(grid.counts == Counts::poisson) {}

Tally::Tally(const DivergenceRule& rule, int neurons, std::int64_t bins, SpikeSink sink)
    : rule_(rule),
      end_bin_(bins),
      sink_(std::move(sink)),
      counts_(neurons),
      stretch_bins_(std::clamp<std::int64_t>(bins / 2, 1, Excursions::hold_s * rule.window_bins)),
      stretch_end_(stretch_bins_),
      stretches_(neurons),
      latest_bins_(neurons * ring_size_, long_ago) {}

void Tally::add(std::span<const Spike> spikes) {
    if (!sink_ || rule_.ends_spikes) count(spikes);
    if (!sink_) return;
    const auto end = std::partition_point(spikes.begin(), spikes.end(),
                                          [&](const Spike& spike) { return spike.bin < end_bin_; });
    if (end != spikes.begin()) sink_({spikes.begin(), end});
}

void Tally::count(std::span<const Spike> spikes) {
    for (auto spike = spikes.begin(); spike != spikes.end();) {
        if (spike->bin >= end_bin_) return;
        if (spike->bin >= stretch_end_) start_stretch(spike->bin);
        // Copies, which the compiler can keep in registers across the stores below.
        const std::int64_t size = ring_size_;
        const std::int64_t back = std::min(size - 1, rule_.allowed_spikes);
        const std::int64_t window = rule_.window_bins;
        const std::int64_t end = std::min(end_bin_, stretch_end_);
        bool crowded = false;
        for (; spike != spikes.end() && !crowded; ++spike) {
            const auto [neuron, bin] = *spike;
            if (bin >= end) break;
            const std::int64_t number = counts_[neuron]++;
            std::int64_t* latest = &latest_bins_[neuron * size];
            latest[number & (size - 1)] = bin;
            crowded = bin - latest[(number - back) & (size - 1)] < window;
        }
        if (crowded && back < rule_.allowed_spikes) {
            grow();
        } else if (crowded && !diverged_neuron_) {
            diverged_neuron_ = std::prev(spike)->neuron;
            end_bin_ = std::prev(spike)->bin + 1;
        }
    }
}

void Tally::start_stretch(std::int64_t bin) {
    for (std::size_t neuron = 0; neuron < counts_.size(); ++neuron) {
        auto& [count_before, most] = stretches_[neuron];
        most = std::max(most, counts_[neuron] - count_before);
        count_before = counts_[neuron];
    }
    stretch_end_ = (bin / stretch_bins_ + 1) * stretch_bins_;
}

void Tally::grow() {
    const std::int64_t size = 4 * ring_size_;
    std::vector<std::int64_t> grown(counts_.size() * size, long_ago);
    for (std::int64_t neuron = 0; neuron < std::ssize(counts_); ++neuron) {
        for (auto number = counts_[neuron] - ring_size_; number < counts_[neuron]; ++number) {
            grown[neuron * size + (number & (size - 1))] =
                latest_bins_[neuron * ring_size_ + (number & (ring_size_ - 1))];
        }
    }
    latest_bins_ = std::move(grown);
    ring_size_ = size;
}

Realization Tally::result(double dt_ms) const {
    const auto seconds = [&](std::int64_t bins) { return static_cast<double>(bins) * dt_ms / 1e3; };
    Realization realization{.simulated_s = seconds(end_bin_), .spike_counts = counts_};
    const auto most = static_cast<double>(*std::max_element(counts_.begin(), counts_.end()));
    if (diverged_neuron_) {
        realization.divergence_time_s = seconds(end_bin_ - 1);
    } else if (most > rule_.limit_hz * realization.simulated_s * (1 + rounding_slack)) {
        realization.divergence_time_s = realization.simulated_s;
    }
    return realization;
}

Excursions Tally::excursions(double dt_ms) const {
    Excursions found{.stretch_s = static_cast<double>(stretch_bins_) * dt_ms / 1e3,
                     .diverged_neuron = diverged_neuron_};
    if (!diverged_neuron_ && result(dt_ms).divergence_time_s) {
        found.diverged_neuron = std::max_element(counts_.begin(), counts_.end()) - counts_.begin();
    }
    found.held_hz.reserve(counts_.size());
    for (std::size_t neuron = 0; neuron < counts_.size(); ++neuron) {
        const auto [count_before, most] = stretches_[neuron];
        found.held_hz.push_back(
            static_cast<double>(std::max(most, counts_[neuron] - count_before)) / found.stretch_s);
    }
    if (!found.diverged_neuron) return found;
    const auto in_last_second = [&](std::int64_t bin) {
        return end_bin_ - bin <= rule_.window_bins;
    };
    found.last_second_hz.reserve(counts_.size());
    for (auto ring = latest_bins_.begin(); ring != latest_bins_.end(); ring += ring_size_) {
        found.last_second_hz.push_back(
            static_cast<double>(std::count_if(ring, ring + ring_size_, in_last_second)));
    }
    return found;
}

}  // namespace hawkesweep
