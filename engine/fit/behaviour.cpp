#include "fit/behaviour.hpp"

#include <algorithm>
#include <cmath>

#include "fit/linear_algebra.hpp"
#include "simulate/simulator.hpp"

namespace hawkesweep {
namespace {

/// A run starts with no history, and has forgotten that after this many lengths of it.
constexpr int settling_histories = 5;

/// A run ends after this many times the wanted duration, if the rest is gaps between trials.
constexpr int most_run_over_seen = 10;
constexpr std::int64_t most_run_bins = 2'000'000'000;

/// Where binary bins are so wide that the recording itself reaches this share of the limit, to pass
/// the limit is no runaway.
constexpr double saturating_share = 0.8;

constexpr int most_windows = 20'000;

BinRanges intervals_like(const BinnedSpikes& recorded, const Model& model, InputClock clock,
                         std::int64_t wanted_bins) {
    const LagGrid& grid = recorded.grid;
    const std::int64_t period =
        model.input ? model.input->frames() * std::llround(model.input->frame_ms / model.form.dt_ms)
                    : 1;
    const std::int64_t last_bin =
        std::min(most_run_over_seen * wanted_bins + 2 * period + 2 * settling_histories * grid.lags,
                 most_run_bins);
    BinRanges ranges;
    std::int64_t bin = std::int64_t{settling_histories} * grid.lags;
    for (std::size_t n = 0; wanted_bins > 0; n = (n + 1) % recorded.stretches.size()) {
        const Stretch& stretch = recorded.stretches[n];
        const std::int64_t phase = std::llround(start_on(clock, stretch) / grid.dt_s) + grid.lags;
        bin += ((phase - bin) % period + period) % period;
        const std::int64_t end =
            bin +
            std::min<std::int64_t>(recorded.scored[n].end - recorded.scored[n].begin, wanted_bins);
        if (end > last_bin) break;
        ranges.push_back({static_cast<int>(bin), static_cast<int>(end)});
        wanted_bins -= end - bin;
        bin = end;
    }
    return ranges;
}

/// Calls `use` with the spikes of a train in each of the ranges, and that range's place.
template <class Use>
void for_each_range(const std::vector<int>& train, const BinRanges& ranges, Use use) {
    for (int n = 0; n < std::ssize(ranges); ++n) {
        const auto first = std::lower_bound(train.begin(), train.end(), ranges[n].begin);
        use(std::span(first, std::lower_bound(first, train.end(), ranges[n].end)), n);
    }
}

BinRanges counting_windows(const BinnedSpikes& spikes) {
    const int width =
        std::max(1, static_cast<int>(std::lround(Behaviour::window_ms / 1e3 / spikes.grid.dt_s)));
    BinRanges windows;
    for (const auto& [begin, end] : spikes.scored) {
        for (int bin = begin; bin + width <= end && windows.size() < most_windows; bin += width) {
            windows.push_back({bin, bin + width});
        }
    }
    return windows;
}

}  // namespace

FreeRun run_freely(const Model& model, const BinnedSpikes& recorded, InputClock clock,
                   double duration_s, std::uint64_t seed, std::uint64_t run) {
    const LagGrid& grid = recorded.grid;
    FreeRun result{
        {.grid = grid,
         .scored = intervals_like(recorded, model, clock, std::llround(duration_s / grid.dt_s)),
         .ids = recorded.ids,
         .trains = std::vector<std::vector<int>>(model.neurons())}};
    BinnedSpikes& spikes = result.spikes;
    if (spikes.scored.empty()) return result;
    spikes.bins = spikes.scored.back().end;

    const bool may_diverge = grid.counts == Counts::poisson ||
                             busiest_second_hz(recorded) < saturating_share * grid.limit_hz();
    struct Diverged {};
    Tally tally(DivergenceRule(grid, {}), model.neurons(), spikes.bins);
    const Simulator simulator(Network(model), {.realizations = 1,
                                               .duration_s = spikes.bins * grid.dt_s,
                                               .seed = seed,
                                               .network_id = run});
    try {
        simulator.stream(0, [&](std::span<const Spike> latest) {
            for (const auto& [neuron, bin] : latest)
                spikes.trains[neuron].push_back(static_cast<int>(bin));
            if (may_diverge) tally.add(latest);
            if (tally.end_bin() < spikes.bins) throw Diverged{};
        });
    } catch (const Diverged&) {
        const auto calm_until = static_cast<int>(tally.end_bin() - std::llround(1 / grid.dt_s));
        for (BinRange& range : spikes.scored) range.end = std::min(range.end, calm_until);
        std::erase_if(spikes.scored,
                      [](const BinRange& range) { return range.end <= range.begin; });
        result.divergence_time_s = static_cast<double>(tally.end_bin()) * grid.dt_s;
    }
    return result;
}

Eigen::ArrayXd mean_rates_hz(const BinnedSpikes& spikes) {
    Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(spikes.units());
    for (int unit = 0; unit < spikes.units(); ++unit) {
        for_each_range(spikes.trains[unit], spikes.scored, [&](auto within, int /*place*/) {
            counts[unit] += static_cast<double>(within.size());
        });
    }
    return counts / spikes.scored_s();
}

double busiest_second_hz(const BinnedSpikes& spikes) {
    const int second = static_cast<int>(std::lround(1 / spikes.grid.dt_s));
    std::ptrdiff_t most = 0;
    for (const std::vector<int>& train : spikes.trains) {
        for (auto first = train.begin(), last = first; last != train.end(); ++last) {
            while (first != last && *last - *first >= second) ++first;
            most = std::max(most, last - first + 1);
        }
    }
    return static_cast<double>(most);
}

Behaviour::Behaviour(const BinnedSpikes& spikes)
    : rate_hz(mean_rates_hz(spikes)),
      interval_counts(Eigen::ArrayXXd::Zero(octaves, spikes.units())) {
    const int units = spikes.units();
    const BinRanges windows = counting_windows(spikes);
    Eigen::MatrixXd counts(units, windows.size());
    for (int unit = 0; unit < units; ++unit) {
        for_each_range(spikes.trains[unit], spikes.scored, [&](auto within, int /*place*/) {
            for (std::size_t n = 1; n < within.size(); ++n) {
                const double interval_ms = (within[n] - within[n - 1]) * spikes.grid.dt_s * 1e3;
                ++interval_counts(std::clamp(std::ilogb(interval_ms + 1e-6), 0, octaves - 1), unit);
            }
        });
        for_each_range(spikes.trains[unit], windows, [&](auto within, int place) {
            counts(unit, place) = static_cast<double>(within.size());
        });
    }
    const auto samples = static_cast<double>(windows.size());
    const Eigen::VectorXd means = counts.rowwise().sum() / samples;
    Eigen::MatrixXd scatter = Eigen::MatrixXd::Zero(units, units);
    counts.colwise() -= means;
    if (!windows.empty()) add_outer_products(counts, scatter);
    fano_factor = scatter.diagonal().array() / (samples - 1) / means.array();
    correlation.resize(units * (units - 1) / 2);
    for (int i = 0, pair = 0; i < units; ++i) {
        for (int j = 0; j < i; ++j) {
            const double scale = std::sqrt(scatter(i, i) * scatter(j, j));
            correlation[pair++] = scale > 0 ? scatter(i, j) / scale : 0;
        }
    }
}

}  // namespace hawkesweep
