#include "lifetime/route_scores.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/stop.hpp"
#include "core/threads.hpp"
#include "model/input.hpp"
#include "model/nonlinearity.hpp"

namespace hawkesweep {
namespace {

constexpr double steps_per_time_scale = 8;
constexpr double blame_fading_steps = 4;
constexpr int most_ages = 32;
/// An onset is looked at from this many steps before it.
constexpr std::array leads{4, 9, 20, 44, 96};
constexpr int grouping_passes = 5;
constexpr double least_onsets = 4;
constexpr double effort_share = 0.1;   ///< Of what is left, at most.
constexpr double product_s = 0.15e-9;  ///< What one costs.

using Vector = std::vector<float>;

float dot(const float* left, const float* right, std::size_t size) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < size; ++i) sum += left[i] * right[i];
    return sum;
}

void add_scaled(float* sum, const float* values, float factor, std::size_t size) {
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) sum[i] += factor * values[i];
}

/// Returns false if it has no direction.
bool normalise(Vector& values) {
    double squares = 0;
    for (const double value : values) squares += value * value;
    if (!std::isnormal(squares)) return false;
    for (float& value : values) value = static_cast<float>(value / std::sqrt(squares));
    return true;
}

/// A network in steps of several bins.
class CoarseNetwork {
public:
    CoarseNetwork(const Network& network, const std::vector<double>& calm_hz, int step_bins,
                  int ages)
        : network_(network),
          neurons_(network.neurons()),
          step_bins_(step_bins),
          ahead_(neurons_ * ages),
          biases_(InputDrive(network.model()).mean()),
          filters_(neurons_ * ahead_) {
        for (int target = 0; target < network.neurons(); ++target) {
            throw_if_stopped();
            biases_[target] += network.bias(target);
            for (int source = 0; source < network.neurons(); ++source) {
                std::vector<double> filter = network.filter(target, source);
                if (source == target) soften_inhibition(filter, calm_hz[target]);
                for (int lag = 0; lag < std::min(network.grid().lags, ages * step_bins); ++lag) {
                    filters_[source * ahead_ + lag / step_bins * neurons_ + target] +=
                        static_cast<float>(filter[lag] / step_bins);
                }
            }
        }
    }

    /// How many drives a spike reaches, as [step][neuron].
    std::size_t ahead() const { return ahead_; }
    const float* filters_of(std::size_t source) const { return &filters_[source * ahead_]; }

    /// For each of the leads, the gradient of an onset's blame by the drives ahead.
    std::vector<Vector> gradients(const NoisyRunaways::Onset& onset, double spike_weight) const {
        constexpr int steps = leads.back();
        const Vector slopes = last_slopes(onset.spikes, spike_weight, steps);
        Vector by_drive(steps * neurons_ + ahead_);
        for (int step = steps - 1; step >= 0; --step) {
            const double fading = std::exp((step + 1 - steps) / blame_fading_steps);
            for (std::size_t neuron = 0; neuron < neurons_; ++neuron) {
                const float by_spike =
                    static_cast<float>(fading * onset.blame[neuron]) +
                    dot(filters_of(neuron), &by_drive[(step + 1) * neurons_], ahead_);
                by_drive[step * neurons_ + neuron] = slopes[step * neurons_ + neuron] * by_spike;
            }
        }
        std::vector<Vector> found;
        for (const int lead : leads) {
            const float* first = &by_drive[(steps - lead) * neurons_];
            if (Vector gradient(first, first + ahead_); normalise(gradient)) {
                found.push_back(std::move(gradient));
            }
        }
        return found;
    }

private:
    /// However deep a neuron's own inhibition is, it only takes its rate away.
    void soften_inhibition(std::vector<double>& filter, double calm_hz) const {
        const Nonlinearity& nonlinearity = network_.nonlinearity();
        const double calm = drive_for_log_rate(nonlinearity, std::log(calm_hz));
        const double slope_hz = rate_derivatives(nonlinearity, calm).slope_hz;
        for (int lag = 1; lag <= std::ssize(filter); ++lag) {
            double& value = filter[lag - 1];
            if (lag < network_.grid().refractory_bins) {
                value = -calm_hz / slope_hz;
            } else if (value < 0) {
                value = (rate_hz(nonlinearity, calm + value) - calm_hz) / slope_hz;
            }
        }
    }

    /// The spikes that a unit of drive would add, in the last steps up to the last spike.
    Vector last_slopes(const std::vector<Spike>& spikes, double spike_weight, int steps) const {
        const auto ages = static_cast<std::int64_t>(ahead_ / neurons_);
        Vector drives((steps + 2 * ages) * neurons_);
        for (auto spike = spikes.rbegin(); spike != spikes.rend(); ++spike) {
            const std::int64_t next_step =
                ages + steps - (spikes.back().bin - spike->bin) / step_bins_;
            if (next_step < 0) break;
            add_scaled(&drives[next_step * neurons_], filters_of(spike->neuron),
                       static_cast<float>(spike_weight), ahead_);
        }
        const double most_drive =
            drive_for_log_rate(network_.nonlinearity(), std::log(network_.grid().cap_hz() / 4));
        Vector slopes(steps * neurons_);
        for (std::size_t i = 0; i < slopes.size(); ++i) {
            const double drive =
                std::min(biases_[i % neurons_] + drives[ages * neurons_ + i], most_drive);
            slopes[i] =
                static_cast<float>(rate_derivatives(network_.nonlinearity(), drive).slope_hz *
                                   step_bins_ * network_.grid().dt_s);
        }
        return slopes;
    }

    const Network& network_;
    std::size_t neurons_;
    int step_bins_;
    std::size_t ahead_;
    std::vector<double> biases_;
    Vector filters_;  ///< [source][step − 1][target]
};

struct Direction {
    Vector centre;
    int members = 0;
};

/// Spherical k-means, from evenly spread members.
std::vector<Direction> group_directions(const std::vector<Vector>& members) {
    const std::size_t count = std::min<std::size_t>(RouteScores::most, members.size());
    std::vector<Direction> groups;
    for (std::size_t i = 0; i < count; ++i) {
        groups.push_back(
            {members[(i * members.size() / count + i % leads.size()) % members.size()]});
    }
    for (int pass = 0; pass < grouping_passes && !groups.empty(); ++pass) {
        const std::size_t size = members[0].size();
        std::vector<Direction> next(groups.size(), {Vector(size)});
        std::vector<float> likeness(groups.size());
        for (const Vector& member : members) {
            throw_if_stopped();
            std::ranges::transform(groups, likeness.begin(), [&](const Direction& group) {
                return dot(group.centre.data(), member.data(), size);
            });
            Direction& nearest = next[std::ranges::max_element(likeness) - likeness.begin()];
            add_scaled(nearest.centre.data(), member.data(), 1, size);
            nearest.members += 1;
        }
        groups.clear();
        for (Direction& group : next) {
            if (normalise(group.centre)) groups.push_back(std::move(group));
        }
    }
    return groups;
}

}  // namespace

RouteScores find_route_scores(const Network& network, const NoisyRunaways& runaways,
                              double time_scale_bins, int threads, Effort& effort) {
    RouteScores routes;
    routes.step_bins = std::max(1, static_cast<int>(time_scale_bins / steps_per_time_scale));
    routes.ages = std::min(most_ages, (network.grid().lags - 1) / routes.step_bins + 1);
    const std::size_t neurons = network.neurons();
    const double onset_s =
        product_s * static_cast<double>(neurons * routes.ages *
                                        (leads.back() * neurons +
                                         leads.size() * RouteScores::most * grouping_passes));
    const double onsets = std::floor(std::min(static_cast<double>(runaways.onsets.size()),
                                              effort_share * effort.left_s() / onset_s));
    if (onsets < least_onsets) return {};
    effort.spent_s += Costs(network).filters_s + onsets * onset_s;

    const CoarseNetwork coarse(network, runaways.calm_hz, routes.step_bins, routes.ages);
    std::vector<std::vector<Vector>> by_onset(static_cast<std::size_t>(onsets));
    parallel_for(std::ssize(by_onset), threads, [&](std::int64_t i) {
        throw_if_stopped();
        by_onset[i] = coarse.gradients(runaways.onsets[i], runaways.spike_weight);
    });
    std::vector<Vector> gradients;
    for (auto& own : by_onset) std::ranges::move(own, std::back_inserter(gradients));

    routes.weights.resize(neurons * routes.ages * RouteScores::most);
    for (const Direction& group : group_directions(gradients)) {
        float* weight = &routes.weights[routes.shares.size()];
        for (std::size_t source = 0; source < neurons; ++source) {
            for (std::size_t past = 0; past < coarse.ahead(); past += neurons) {
                *weight = dot(group.centre.data(), coarse.filters_of(source) + past,
                              coarse.ahead() - past);
                weight += RouteScores::most;
            }
        }
        routes.shares.push_back(group.members / static_cast<double>(gradients.size()));
    }
    return routes;
}

}  // namespace hawkesweep
