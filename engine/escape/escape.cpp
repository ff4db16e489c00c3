#include "escape/escape.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "escape/attempt.hpp"
#include "escape/burst.hpp"
#include "escape/least_action.hpp"
#include "escape/settling.hpp"
#include "escape/trajectory.hpp"
#include "model/nonlinearity.hpp"
#include "theory/portrait.hpp"

namespace hawkesweep::theory {
namespace {

/// A state this near the limit may pass it by chance.
constexpr double within_reach = 0.8;

/// The loads of the attractors that are above the limit or within reach of it, lightest first.
std::vector<Vector> high_states(const Portrait& portrait, double unit_hz, double limit_hz) {
    std::vector<Vector> states;
    const auto consider = [&](const std::vector<double>& rates_hz) {
        const Vector rates = to_eigen(rates_hz);
        if (rates.maxCoeff() > within_reach * limit_hz) states.emplace_back(rates / unit_hz);
    };
    for (const FixedPoint& point : portrait.fixed_points) {
        if (point.stable) consider(point.rates_hz);
    }
    for (const Orbit& orbit : portrait.orbits) consider(orbit.max_rates_hz);
    std::stable_sort(states.begin(), states.end(),
                     [](const Vector& a, const Vector& b) { return a.sum() < b.sum(); });
    return states;
}

/// Keeps the `count` passages whose first guesses have the least action.
void keep_likeliest(const Action& action, std::vector<Passage>& passages, std::size_t count) {
    if (passages.size() <= count) return;
    std::multimap<double, Passage> ranked;
    for (Passage& passage : passages) {
        const double guessed = guessed_action(action, passage);
        ranked.emplace(guessed, std::move(passage));
    }
    passages.clear();
    for (auto entry = ranked.begin(); passages.size() < count; ++entry) {
        passages.push_back(std::move(entry->second));
    }
}

/// A runaway starts with one neuron that draws others along, or with a group that rises together.
std::vector<Passage> passages_to(const std::vector<Vector>& states, const Action& action,
                                 const Matrix& history, double limit) {
    constexpr std::size_t most_groups = 16;
    const int neurons = static_cast<int>(history.cols());
    std::vector<Passage> alone, together;
    for (int i = 0; i < neurons; ++i) {
        const auto is_high = [&](const Vector& state) { return state[i] > within_reach * limit; };
        if (std::any_of(states.begin(), states.end(), is_high)) {
            alone.push_back({history, Vector::Unit(neurons, i), i, limit});
        }
    }
    for (const Vector& state : states) {
        if ((state.array() > 0.1).count() < 2 || together.size() == most_groups) continue;
        together.push_back({history, state, 0, limit});
        state.maxCoeff(&together.back().neuron);
    }
    keep_likeliest(action, alone, 3);
    keep_likeliest(action, together, 1);
    alone.insert(alone.end(), together.begin(), together.end());
    return alone;
}

Escape escape_along(const Action& action, const Path& path, const Passage& passage,
                    const Vector& calm_hz) {
    Burst burst = burst_along(action, path, passage.neuron, calm_hz);
    const double log_wait_s = log_wait_for_s(burst, calm_hz);
    const double climb_s = std::max(path.arrival * burst.step_s - burst.onset_s, 0.);
    return {log_wait_s, climb_s + passage.limit, std::move(burst)};
}

/// In a large network, the path need only be paid for up to its point of no return. The rest of the
/// way may be downhill, or lead through chaos.
std::optional<Escape> escape_by_ignition(const Action& action, Path path, const Passage& passage,
                                         const Vector& calm_hz) {
    const int memory = action.memory_steps();
    Matrix whole(memory + path.loads.rows(), action.neurons());
    whole << passage.history, path.loads;
    const auto ignites = [&](int step) {
        const Matrix trajectory = free_trajectory(action, whole.middleRows(step, memory), 1.5);
        const double late = trajectory.bottomRows(trajectory.rows() / 3 + 1).rowwise().sum().mean();
        return late > calm_hz.sum() / action.unit_hz() + within_reach * passage.limit;
    };
    int safe = 0, ignited = static_cast<int>(path.loads.rows());
    if (!ignites(ignited)) return std::nullopt;
    while (ignited - safe > 1) {
        const int middle = (safe + ignited) / 2;
        (ignites(middle) ? ignited : safe) = middle;
    }
    // Just past that point the network lingers, so the second stage starts a little later.
    const int onward = std::min<int>(ignited + memory / 2, path.loads.rows());
    const auto then = restless_escape(action, whole.middleRows(onward, memory), passage.limit);
    if (!then) return std::nullopt;

    path.costs.bottomRows(path.costs.rows() - ignited).setZero();
    path.action = path.costs.sum();
    const Escape first = escape_along(action, path, passage, calm_hz);
    Escape slower = first.log_wait_s > then->log_wait_s ? first : *then;
    slower.log_wait_s += std::log1p(std::exp(-std::abs(first.log_wait_s - then->log_wait_s)));
    return slower;
}

Escape escape_by_burst(const Action& action, const std::vector<Passage>& passages,
                       const Vector& calm_hz) {
    std::vector<Path> paths;
    paths.reserve(passages.size());
    for (const Passage& passage : passages) paths.push_back(least_action(action, passage));
    const auto best =
        std::min_element(paths.begin(), paths.end(),
                         [](const Path& a, const Path& b) { return a.action < b.action; });
    const Passage& passage = passages[best - paths.begin()];
    *best = slowest_needed(action, passage, *best);
    Escape soonest = escape_along(action, *best, passage, calm_hz);

    for (std::size_t k = 0; k < paths.size() && action.neurons() >= large_network; ++k) {
        std::optional<Escape> escape = escape_by_ignition(action, paths[k], passages[k], calm_hz);
        if (escape && escape->log_wait_s < soonest.log_wait_s) soonest = std::move(*escape);
    }
    return soonest;
}

/// Counts meet the rule as soon as they explode, and need no state to stay in.
Escape escape_of_counts(const Settling& settled, double limit) {
    constexpr std::size_t most_leaders = 3;
    const int neurons = settled.action.neurons();
    std::multimap<double, RouteGuess> ranked;
    for (int leader = 0; leader < neurons; ++leader) {
        RouteGuess guess = led_by(leader, settled, limit);
        const double guessed = guessed_action(settled, guess);
        ranked.emplace(guessed, std::move(guess));
    }
    std::vector<Attempt> attempts;
    for (auto entry = ranked.begin(); entry != ranked.end() && attempts.size() < most_leaders;
         ++entry) {
        attempts.emplace_back(settled, entry->second, limit);
    }
    if (neurons > 1) attempts.emplace_back(settled, led_by_all(settled, limit), limit);
    const Attempt& best = *std::min_element(
        attempts.begin(), attempts.end(),
        [](const Attempt& a, const Attempt& b) { return a.path.action < b.path.action; });
    Burst burst = burst_along(settled.action, best.path, best.neuron, settled.calm_hz);
    const double log_wait_s = log_wait_for_s(burst, settled.calm_hz);
    const double delay_s = best.path.arrival * burst.step_s - burst.onset_s;
    return {log_wait_s, delay_s, std::move(burst)};
}

/// Whether a spike makes any other likelier.
bool has_excitation(const Network& network) {
    for (int target = 0; target < network.neurons(); ++target) {
        for (int source = 0; source < network.neurons(); ++source) {
            if (std::ranges::max(network.filter(target, source)) > 0) return true;
        }
    }
    return false;
}

bool never_fires(const Network& network) {
    return std::ranges::all_of(network.biases(), [&](double bias) {
        return log_rate_hz(network.nonlinearity(), bias) == -INFINITY;
    });
}

/// What needs no burst: a runaway from an empty history, or from chaos in a large network.
std::optional<Escape> escape_without_burst(const Settling& settled, double limit) {
    std::optional<Escape> escape = unaided_escape(settled.action, settled.trajectory, limit);
    if (escape || settled.action.neurons() < large_network) return escape;
    return restless_escape(settled.action, settled.history, limit);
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
    const double unit_hz = network.grid().cap_hz(limit_hz);
    const std::vector<Vector> states = high_states(portrait, unit_hz, limit_hz);
    const bool large = network.neurons() >= large_network;
    const bool reachable = !states.empty() || (network.has_counts() && has_excitation(network));
    if ((!reachable && !large) || never_fires(network)) return {};

    const double limit = limit_hz / unit_hz;
    const Stepping stepping(network, limit_hz);
    Settling settled(network, stepping);
    std::optional<Escape> burstless = escape_without_burst(settled, limit);
    if (large && !burstless) {
        settled = Settling(with_background_noise(network, settled.calm_hz), stepping);
        burstless = escape_without_burst(settled, limit);
    }
    if (burstless || !reachable) return burstless.value_or(Escape{});
    if (network.has_counts()) return escape_of_counts(settled, limit);
    return escape_by_burst(settled.action,
                           passages_to(states, settled.action, settled.history, limit),
                           settled.calm_hz);
}

Escape estimate_escape(const Network& network, const PredictionSettings& settings) {
    const double limit_hz = network.grid().limit_hz(settings.limit_hz);
    return estimate_escape(network, relax(*make_rate_map(escape_map, network, limit_hz), settings),
                           limit_hz);
}

}  // namespace hawkesweep::theory
