#include "lifetime/noisy_runaways.hpp"

#include <algorithm>
#include <cmath>

#include "core/threads.hpp"
#include "lifetime/plain_runs.hpp"
#include "model/limits.hpp"

namespace hawkesweep {
namespace {

constexpr double most_spike_weight = 16;
constexpr int bisections = 7;
constexpr int wanted_onsets = 96;
/// An onset passes the upper quartile of the calm stretches' peaks by this factor and this margin.
constexpr double onset_over_calm = 2;
constexpr double onset_margin = 5;
/// The search and the onsets together take about this many realizations.
constexpr double usual_realizations = 400;

Model noisier_twin(const Network& network, double spike_weight) {
    Model twin = network.model();
    for (double& value : twin.coupling) {
        value = std::clamp(value * spike_weight, -limits::magnitude, limits::magnitude);
    }
    const auto lower = [&](double& hz) {
        hz = std::max(hz / spike_weight, limits::least_scale_hz);
    };
    Nonlinearity& nonlinearity = twin.form.nonlinearity;
    if (nonlinearity.kind == Nonlinearity::Kind::exp_linear) lower(nonlinearity.knee_hz);
    if (nonlinearity.kind == Nonlinearity::Kind::softplus ||
        nonlinearity.kind == Nonlinearity::Kind::rectified) {
        lower(nonlinearity.scale_hz);
        return twin;
    }
    std::vector<double> biases = network.biases();
    for (double& bias : biases) bias = std::max(bias - std::log(spike_weight), -limits::magnitude);
    set_biases(twin, std::move(biases));
    return twin;
}

/// Fading counts of spikes, and how far they are above their usual values.
class Excess {
public:
    Excess(const std::vector<double>& usual, double fading_bins)
        : usual_(usual), fading_bins_(fading_bins), counts_(usual.size()) {}

    /// Takes the spikes of the next quarter of a fading time, and returns the sum of the deviances.
    double advance(std::span<const Spike>& spikes) {
        constexpr double step = 0.25;
        const double end_bin = static_cast<double>(spikes.front().bin) + step * fading_bins_;
        const double faded = std::exp((bin_ - end_bin) / fading_bins_);
        bin_ = end_bin;
        for (double& count : counts_) count *= faded;
        for (; !spikes.empty() && static_cast<double>(spikes.front().bin) < end_bin;
             spikes = spikes.subspan(1)) {
            counts_[spikes.front().neuron] += 1;
        }
        double sum = 0;
        for (std::size_t neuron = 0; neuron < counts_.size(); ++neuron) sum += deviance(neuron);
        return sum;
    }

    std::vector<double> deviance_per_spike() const {
        std::vector<double> found(counts_.size());
        for (std::size_t neuron = 0; neuron < counts_.size(); ++neuron) {
            found[neuron] = deviance(neuron) / (counts_[neuron] + 1);
        }
        return found;
    }

private:
    /// A neuron is allowed a spike more than usual, which for a quiet one means nothing.
    double deviance(std::size_t neuron) const {
        const double count = counts_[neuron];
        const double usual = usual_[neuron] + 1;
        return count > usual ? count * std::log(count / usual) - count + usual : 0;
    }

    const std::vector<double>& usual_;
    double fading_bins_;
    double bin_ = 0;
    std::vector<double> counts_;
};

/// The first half of the time before the fatal second.
std::span<const Spike> calm_part(const std::vector<Spike>& spikes, double dt_s) {
    const std::int64_t end_bin = (spikes.back().bin - std::llround(1 / dt_s)) / 2;
    return {spikes.begin(), std::ranges::lower_bound(spikes, end_bin, {}, &Spike::bin)};
}

/// Cuts each realization where its excess rises for the last time past what calm stretches show.
void cut_at_onsets(NoisyRunaways& found, const NoisySearch& search, const Network& network) {
    const double dt_s = network.grid().dt_s;
    std::vector<double> usual(network.neurons(), 1);
    double calm_bins = 1;
    for (const auto& onset : found.onsets) {
        const std::span<const Spike> calm = calm_part(onset.spikes, dt_s);
        for (const Spike& spike : calm) usual[spike.neuron] += 1;
        if (!calm.empty()) calm_bins += static_cast<double>(calm.back().bin);
    }
    for (double& count : usual) {
        found.calm_hz.push_back(found.spike_weight * count / (calm_bins * dt_s));
        count *= search.fading_bins / calm_bins;
    }
    std::vector<double> peaks;
    for (const auto& onset : found.onsets) {
        Excess excess(usual, search.fading_bins);
        double& peak = peaks.emplace_back();
        for (std::span<const Spike> calm = calm_part(onset.spikes, dt_s); !calm.empty();) {
            peak = std::max(peak, excess.advance(calm));
        }
    }
    std::ranges::sort(peaks);
    const double threshold = onset_over_calm * peaks[peaks.size() * 3 / 4] + onset_margin;
    for (auto& onset : found.onsets) {
        Excess excess(usual, search.fading_bins);
        std::size_t after_onset = 0;
        bool was_calm = true;
        for (std::span<const Spike> rest = onset.spikes; !rest.empty();) {
            const bool calm = excess.advance(rest) < threshold;
            if (was_calm && (!calm || rest.empty())) {
                after_onset = rest.size();
                onset.blame = excess.deviance_per_spike();
            }
            was_calm = calm;
        }
        onset.spikes.resize(onset.spikes.size() - after_onset);
    }
}

/// The weight of a spike with which about half of the realizations diverge in `duration_s`.
double telling_weight(const Network& network, const NoisySearch& search, double duration_s,
                      Effort& effort) {
    const double last_effort_s = effort.spent_s + search.effort_s / 2;
    double low = 1;
    double high = most_spike_weight;
    for (int i = 0; i < bisections && effort.spent_s < last_effort_s; ++i) {
        const double weight = std::sqrt(low * high);
        const Network twin(noisier_twin(network, weight));
        PlainRuns runs(twin, search.limit_hz / weight, search.threads, effort);
        const auto diverged = std::ranges::count_if(
            runs.run(search.seed, duration_s, PlainRuns::batch),
            [](const Realization& ended) { return ended.divergence_time_s.has_value(); });
        if (std::abs(2 * diverged - PlainRuns::batch) <= PlainRuns::batch / 2) return weight;
        (2 * diverged > PlainRuns::batch ? high : low) = weight;
    }
    return high;
}

}  // namespace

NoisyRunaways find_noisy_runaways(const Network& network, const NoisySearch& search,
                                  Effort& effort) {
    const double last_effort_s = effort.spent_s + search.effort_s;
    PlainRuns own(network, search.limit_hz, search.threads, effort);
    const double shortest_cost_s = own.cost_s(own.run(search.seed, search.least_duration_s, 1)[0]);
    const double lengths = search.effort_s / usual_realizations / shortest_cost_s;
    if (lengths < 0.25) return {};
    const double duration_s =
        std::min(std::clamp(lengths, 1.0, 16.0) * search.least_duration_s, limits::duration_s);

    NoisyRunaways found{.spike_weight = telling_weight(network, search, duration_s, effort)};
    const Network twin(noisier_twin(network, found.spike_weight));
    PlainRuns runs(twin, search.limit_hz / found.spike_weight, search.threads, effort);
    for (int first = 0; std::ssize(found.onsets) < wanted_onsets && effort.spent_s < last_effort_s;
         first += PlainRuns::batch) {
        const auto ended = runs.run(search.seed, duration_s, PlainRuns::batch, first);
        std::vector<std::vector<Spike>> trains(ended.size());
        parallel_for(std::ssize(ended), search.threads, [&](std::int64_t i) {
            if (!ended[i].divergence_time_s) return;
            runs.simulator(search.seed, ended[i].simulated_s)
                .stream(first + static_cast<int>(i), [&](std::span<const Spike> next) {
                    trains[i].insert(trains[i].end(), next.begin(), next.end());
                });
        });
        for (std::size_t i = 0; i < ended.size(); ++i) {
            if (trains[i].empty()) continue;
            effort.spent_s += runs.cost_s(ended[i]);
            found.onsets.push_back({std::move(trains[i])});
        }
        if (found.onsets.empty()) return {};
    }
    if (!found.onsets.empty()) cut_at_onsets(found, search, network);
    return found;
}

}  // namespace hawkesweep
