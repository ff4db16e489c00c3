#include "verdict/calm.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <numeric>

#include "core/stop.hpp"
#include "model/input.hpp"
#include "model/limits.hpp"
#include "model/nonlinearity.hpp"
#include "theory/log_rate.hpp"

namespace hawkesweep {
namespace {

/// A neuron in a loop drives the others at no more than this times its own calm rate, lest its
/// runaway pass for their calm state.
constexpr double most_calm_gain = 2;

/// Above any limit, and small enough to sum.
constexpr double most_calm_hz = 1e12;

using Sources = std::bitset<limits::neurons>;

/// For each target, the neurons from which a path of excitatory filters leads to it.
std::vector<Sources> excitatory_ancestors(const Network& network) {
    std::vector<Sources> ancestors(network.neurons());
    for (int target = 0; target < network.neurons(); ++target) {
        throw_if_stopped();
        for (int source = 0; source < network.neurons(); ++source) {
            // No basis function is negative, so coefficients of one sign settle it.
            const auto [least, most] = std::ranges::minmax(network.coupling(target, source));
            ancestors[target][source] =
                most > 0 && ((least > 0 && target != source) ||
                             std::ranges::max(network.filter(target, source)) > 0);
        }
    }
    for (int via = 0; via < network.neurons(); ++via) {
        for (Sources& sources : ancestors) {
            if (sources[via]) sources |= ancestors[via];
        }
    }
    return ancestors;
}

/// The mean rate at a constant drive.
double renewal_rate_hz(const Network& network, double drive) {
    const LagGrid& grid = network.grid();
    const double intensity_hz = std::min(rate_hz(network.nonlinearity(), drive), most_calm_hz);
    if (network.has_counts()) return intensity_hz;
    const double chance = -std::expm1(-intensity_hz * grid.dt_s);
    return chance / (grid.dt_s * (1 + chance * (grid.refractory_bins - 1)));
}

/// The highest mean of repeating `rates_hz` over a window of that many frames, whole or not.
double busiest_hz(const std::vector<double>& rates_hz, double window_frames) {
    const auto frames = std::ssize(rates_hz);
    const auto whole = static_cast<std::int64_t>(window_frames);
    const double part = window_frames - static_cast<double>(whole);
    const std::int64_t periods = whole / frames;
    double sum =
        std::accumulate(rates_hz.begin(), rates_hz.end(), 0.0) * static_cast<double>(periods) +
        std::accumulate(rates_hz.begin(), rates_hz.begin() + whole % frames, 0.0);
    double most = 0;
    for (std::int64_t first = 0; first < frames; ++first) {
        const double next_hz = rates_hz[(first + whole) % frames];
        most = std::max(most, sum + part * next_hz);
        sum += next_hz - rates_hz[first];
    }
    return most / window_frames;
}

}  // namespace

std::vector<Calm> calm_states(const Network& network, std::span<const double> simulated_hz,
                              double stretch_s) {
    const int neurons = network.neurons();
    const std::vector<Sources> ancestors = excitatory_ancestors(network);
    std::vector<std::pair<std::size_t, int>> upstream_first;
    upstream_first.reserve(neurons);
    for (int i = 0; i < neurons; ++i) {
        upstream_first.emplace_back(ancestors[i].count() - ancestors[i][i], i);
    }
    std::ranges::sort(upstream_first);

    const InputDrive input(network.model());
    const std::vector<double> input_peaks = input.peak();
    const double dt_s = network.grid().dt_s;
    const double frame_s = static_cast<double>(input.frame_bins()) * dt_s;
    std::vector<Calm> states(neurons);
    std::vector<double> rates_hz(input.frames());
    for (const auto& [depth, target] : upstream_first) {
        throw_if_stopped();
        Calm& calm = states[target];
        calm.in_loop = ancestors[target][target];
        double drive = network.bias(target);
        for (int source = 0; source < neurons; ++source) {
            if (!ancestors[target][source] || ancestors[source][target]) continue;
            const Calm& upstream = states[source];
            if (upstream.in_loop) calm.loops_upstream.push_back(source);
            const double source_hz =
                upstream.in_loop || !upstream.loops_upstream.empty()
                    ? std::min(simulated_hz[source], most_calm_gain * upstream.mean_hz)
                    : simulated_hz[source];
            const std::vector<double> filter = network.filter(target, source);
            drive += source_hz * dt_s * std::max(0.0, std::reduce(filter.begin(), filter.end()));
        }
        for (int frame = 0; frame < input.frames(); ++frame) {
            rates_hz[frame] = renewal_rate_hz(network, drive + input.in_frame(frame)[target]);
        }
        calm.mean_hz = busiest_hz(rates_hz, input.frames());
        calm.busiest_second_hz = busiest_hz(rates_hz, 1 / frame_s);
        calm.busiest_stretch_hz = busiest_hz(rates_hz, stretch_s / frame_s);
        calm.peak_drive = drive + input_peaks[target];
    }
    return states;
}

double inhibited_rate_hz(const Network& network, int neuron, double drive) {
    const double steepness = theory::LogRate(network.nonlinearity()).steepness();
    std::vector<double> losses;  // the share of the rate that a spike takes away at each lag
    for (const double value : network.filter(neuron, neuron)) {
        if (value < 0) losses.push_back(-std::expm1(steepness * value));
    }
    const auto response_hz = [&](double own_hz) {
        const double spikes = own_hz * network.grid().dt_s;
        double log_factor = 0;
        for (const double loss : losses) {
            log_factor += network.has_counts() ? -spikes * loss : std::log1p(-spikes * loss);
        }
        return renewal_rate_hz(network, drive + log_factor / steepness);
    };
    double low_hz = 0, high_hz = response_hz(0);
    while (high_hz - low_hz > 1e-3 * (1 + high_hz)) {
        const double middle_hz = (low_hz + high_hz) / 2;
        (response_hz(middle_hz) > middle_hz ? low_hz : high_hz) = middle_hz;
    }
    return high_hz;
}

}  // namespace hawkesweep
