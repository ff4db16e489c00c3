#include "escape/escape.hpp"

#include <algorithm>
#include <numbers>

#include "escape/burst.hpp"
#include "escape/constants.hpp"
#include "escape/leaders.hpp"
#include "escape/route_search.hpp"
#include "escape/trajectory.hpp"
#include "model/nonlinearity.hpp"
#include "theory/portrait.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

/// The loads of the attractors that are above the limit or within reach of it, lightest first.
std::vector<Vector> high_states(const Portrait& portrait, double unit_hz, double limit_hz) {
    std::vector<Vector> states;
    const auto consider = [&](const std::vector<double>& rates_hz) {
        const Vector rates = to_eigen(rates_hz);
        if (rates.maxCoeff() > high_share * limit_hz) states.emplace_back(rates / unit_hz);
    };
    for (const FixedPoint& point : portrait.fixed_points) {
        if (point.stable) consider(point.rates_hz);
    }
    for (const Orbit& orbit : portrait.orbits) consider(orbit.max_rates_hz);
    std::stable_sort(states.begin(), states.end(),
                     [](const Vector& a, const Vector& b) { return a.sum() < b.sum(); });
    return states;
}

/// A high state that oscillates may be no attractor of the map. This looks for one along the
/// trajectory from a history in which all neurons are raised.
std::vector<Vector> high_states_in_time(const Settling& settled, double limit) {
    for (const double load : raised_loads) {
        const Vector state =
            Aftermath(settled, Vector::Constant(settled.action.neurons(), load * limit)).late;
        if (state.maxCoeff() > settled.high_load(limit)) return {state.cwiseMin(1)};
    }
    return {};
}

/// The prefactor takes in the noise of the nearest neighbours, and this that of the others.
Settling calm_amid_noise(const Network& network, const Stepping& stepping, double limit) {
    const int left_out = neighbourhood_size - 1;
    Settling plain(Action(network, stepping));
    if (network.neurons() <= neighbourhood_size) return plain;
    if (SpikeNoise::applies(network)) {
        Settling noisy(plain.action.with_noise(SpikeNoise(network, plain.calm_hz, left_out)));
        noisy.action.hold_noise(noisy.history);
        return noisy;
    }
    if (plain.oscillates || unaided_escape(plain.action, plain.trajectory, limit)) return plain;
    return Settling(
        plain.action.with_biases_of(with_background_noise(network, plain.calm_hz, left_out)));
}

bool never_fires(const Network& network) {
    return std::ranges::all_of(network.biases(), [&](double bias) {
        return log_rate_hz(network.nonlinearity(), bias) == -INFINITY;
    });
}

}  // namespace

double Escape::log_mean_time_s() const {
    return log_wait_s > max_exponent ? log_wait_s : std::log(std::exp(log_wait_s) + delay_s);
}

bool Escape::likely_within(int realizations, double duration_s) const {
    const double exposure_s = realizations * (duration_s - delay_s);
    return exposure_s > 0 && std::log(exposure_s / std::numbers::ln2) > log_wait_s;
}

Escape estimate_escape(const Network& network, const Portrait& portrait, double limit_hz) {
    if (never_fires(network)) return {};
    const Stepping stepping(network, limit_hz);
    const double limit = limit_hz / stepping.unit_hz;
    const Settling settled = calm_amid_noise(network, stepping, limit);
    if (auto unaided = unaided_escape(settled.action, settled.trajectory, limit)) return *unaided;

    const std::optional<Escape> restless = restless_escape(settled.action, settled.history, limit);
    Escape escape = restless.value_or(Escape{});
    // From the chaos of many neurons a descent finds nothing that the trajectory does not.
    if (escape.log_wait_s <= 0 || (restless && network.neurons() >= large_network)) return escape;

    std::vector<Vector> states = high_states(portrait, stepping.unit_hz, limit_hz);
    if (states.empty()) states = high_states_in_time(settled, limit);
    escape = either(std::move(escape), escape_by_any_route(network, settled, states, limit));
    return states.empty() && escape.log_wait_s > never_above_nats ? Escape{} : escape;
}

Escape estimate_escape(const Network& network, const PredictionSettings& settings) {
    const double limit_hz = network.grid().limit_hz(settings.limit_hz);
    return estimate_escape(network, relax(*make_rate_map(escape_map, network, limit_hz), settings),
                           limit_hz);
}

}  // namespace hawkesweep::theory
