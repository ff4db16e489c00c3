#include "theory/escape/escape.hpp"

#include <algorithm>
#include <map>
#include <numbers>
#include <numeric>

#include "theory/escape/least_action.hpp"
#include "theory/portrait.hpp"

namespace hawkesweep::theory {
namespace {

/// A state this near the limit may pass it by chance.
constexpr double within_reach = 0.8;

std::vector<std::vector<double>> rates_by_neuron(const Matrix& loads, double ceiling_hz) {
    std::vector<std::vector<double>> rates_hz;
    for (const auto& column : loads.colwise()) rates_hz.push_back(to_std(ceiling_hz * column));
    return rates_hz;
}

/// The runaway of a model that needs no luck: the drift meets the divergence rule.
std::optional<Escape> unaided_escape(const Matrix& drift, double step_s, double ceiling_hz,
                                     double limit_hz) {
    const int window = std::max(1, static_cast<int>(std::lround(1 / step_s)));
    Vector recent = Vector::Zero(drift.cols());
    for (int t = 0; t < drift.rows(); ++t) {
        recent += drift.row(t);
        if (t >= window) recent -= drift.row(t - window);
        int neuron = 0;
        if (recent.maxCoeff(&neuron) * ceiling_hz / window <= limit_hz) continue;
        return Escape{-INFINITY, (t + 1) * step_s,
                      Burst{.leader = neuron,
                            .runaway_neuron = neuron,
                            .step_s = step_s,
                            .rates_hz = rates_by_neuron(drift.topRows(t + 1), ceiling_hz)}};
    }
    return std::nullopt;
}

/// The loads of the attractors that are above the limit or within reach of it, lightest first.
std::vector<Vector> high_states(const Portrait& portrait, double ceiling_hz, double limit_hz) {
    std::vector<Vector> states;
    const auto consider = [&](const std::vector<double>& rates_hz) {
        const Vector rates = to_eigen(rates_hz);
        if (rates.maxCoeff() > within_reach * limit_hz) states.emplace_back(rates / ceiling_hz);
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

Escape escape_along(const Path& path, const Passage& passage, const Vector& calm_hz, double step_s,
                    double ceiling_hz) {
    Burst burst{.runaway_neuron = passage.neuron,
                .action = path.action,
                .step_s = step_s,
                .rates_hz = rates_by_neuron(path.loads, ceiling_hz)};
    path.costs.colwise().sum().maxCoeff(&burst.leader);

    // The unlikely part is where the middle 90% of the action is spent.
    Vector spent = path.costs.rowwise().sum().cwiseMax(0);
    std::partial_sum(spent.begin(), spent.end(), spent.begin());
    const auto step_at = [&](double share) {
        const double target = share * spent[spent.size() - 1];
        return static_cast<int>(std::lower_bound(spent.begin(), spent.end(), target) -
                                spent.begin());
    };
    const int first = step_at(0.05), steps = step_at(0.95) + 1 - first;
    burst.onset_s = first * step_s;
    burst.duration_s = steps * step_s;
    burst.spikes = path.loads.col(burst.leader).segment(first, steps).sum() * ceiling_hz * step_s;
    burst.usual_spikes = calm_hz[burst.leader] * burst.duration_s;

    // An attempt waits for one of the leader's spikes, and lasts as long as the burst.
    const double attempt_s = 1 / std::max(calm_hz[burst.leader], 1e-300) + burst.duration_s;
    const double climb_s = std::max(path.arrival - first, 0) * step_s;
    return {std::log(attempt_s) + path.action, climb_s + passage.limit, std::move(burst)};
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
    const double ceiling_hz = network.grid().ceiling_hz();
    const std::vector<Vector> states = high_states(portrait, ceiling_hz, limit_hz);
    if (states.empty()) return {};

    const Action action(network);
    const int memory = action.memory_steps();
    const int settling = 4 * memory + static_cast<int>(1 / action.step_s());
    const Matrix drift = action
                             .drift(Matrix::Zero(memory, network.neurons()),
                                    Matrix::Zero(2 * settling, network.neurons()))
                             .bottomRows(2 * settling);
    if (auto escape = unaided_escape(drift, action.step_s(), ceiling_hz, limit_hz)) return *escape;

    const Vector calm_hz = ceiling_hz * drift.bottomRows(settling).colwise().mean();
    const std::vector<Passage> passages =
        passages_to(states, action, drift.bottomRows(memory), limit_hz / ceiling_hz);
    std::vector<Path> paths;
    paths.reserve(passages.size());
    for (const Passage& passage : passages) paths.push_back(least_action(action, passage));
    const auto best =
        std::min_element(paths.begin(), paths.end(),
                         [](const Path& a, const Path& b) { return a.action < b.action; });
    const Passage& passage = passages[best - paths.begin()];
    return escape_along(slowest_needed(action, passage, std::move(*best)), passage, calm_hz,
                        action.step_s(), ceiling_hz);
}

Escape estimate_escape(const Network& network, const PredictionSettings& settings) {
    const double limit_hz = network.grid().limit_hz(settings.limit_hz);
    return estimate_escape(network, relax(*make_rate_map(escape_map, network), settings), limit_hz);
}

}  // namespace hawkesweep::theory
