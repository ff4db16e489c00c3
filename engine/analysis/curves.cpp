#include "analysis/curves.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>

#include "core/stop.hpp"
#include "model/dead_time.hpp"
#include "model/input.hpp"
#include "model/model_file.hpp"
#include "sweep/stored_model.hpp"
#include "theory/rate_map.hpp"
#include "verdict/check.hpp"
#include "verdict/prediction.hpp"

namespace hawkesweep::curves {
namespace {

/// Rates from 0 to `top_hz`, closer together where they are low.
std::vector<double> rate_axis(int points, double top_hz) {
    std::vector<double> rates_hz(points);
    for (int i = 0; i < points; ++i) rates_hz[i] = top_hz * std::pow(i / (points - 1.0), 2);
    return rates_hz;
}

/// F at every point of the grid, as [neuron][point]; the first neuron's rate varies fastest.
Json map_on_grid(const theory::RateMap& map, const std::vector<double>& axis_hz) {
    std::vector<std::vector<double>> output_hz(map.neurons());
    for (const double second_hz : map.neurons() == 1 ? std::vector{0.0} : axis_hz) {
        throw_if_stopped();
        for (const double first_hz : axis_hz) {
            const theory::Vector output =
                map(Eigen::Vector2d(first_hz, second_hz).head(map.neurons()));
            for (int i = 0; i < map.neurons(); ++i) output_hz[i].push_back(output[i]);
        }
    }
    return output_hz;
}

/// Points of an orbit, which the search describes only by its range. Empty if no start finds it.
std::vector<std::vector<double>> trace_orbit(const theory::RateMap& map, const Orbit& orbit) {
    constexpr int transient_steps = 1000;
    const int steps = orbit.period > 0 ? orbit.period : 400;
    const theory::Vector low = theory::to_eigen(orbit.min_rates_hz);
    const theory::Vector high = theory::to_eigen(orbit.max_rates_hz);
    const double slack_hz = 0.1 * (high - low).maxCoeff();
    for (int start = 0; start < (map.neurons() == 1 ? 3 : 9); ++start) {
        throw_if_stopped();
        const Eigen::Vector2d halves(start % 3, std::floor(start / 3.0));
        theory::Vector rates = low + (high - low).cwiseProduct(halves.head(map.neurons())) / 2;
        for (int step = 0; step < transient_steps; ++step) rates = map(rates);
        theory::Matrix path(map.neurons(), steps);
        std::vector<std::vector<double>> points;
        for (int step = 0; step < steps; ++step) {
            path.col(step) = rates = map(rates);
            points.push_back(theory::to_std(rates));
        }
        if ((path.rowwise().minCoeff() - low).cwiseAbs().maxCoeff() <= slack_hz &&
            (path.rowwise().maxCoeff() - high).cwiseAbs().maxCoeff() <= slack_hz) {
            return points;
        }
    }
    return {};
}

/// Calls `visit(neuron, time_s)` for each spike of a realization. Returns the time of a divergence
/// that ended them.
template <class Visit>
std::optional<double> for_each_spike(const Network& network, const SimulationSettings& settings,
                                     int realization, Visit visit) {
    return Simulator(network, settings).stream(realization, [&](std::span<const Spike> spikes) {
        for (const Spike& spike : spikes) {
            visit(spike.neuron, (static_cast<double>(spike.bin) + 0.5) * network.grid().dt_s);
        }
    });
}

/// dt·Σ_l η̃(l) of one filter.
double filter_integral_ms(const Network& network, int target, int source) {
    const std::vector<double> eta = network.filter(target, source);
    return network.model().form.dt_ms * std::accumulate(eta.begin(), eta.end(), 0.0);
}

Json filters(const Network& network) {
    constexpr int most_neurons_in_full = 4;
    const int neurons = network.neurons();
    std::vector<double> lag_ms;
    for (int lag = 1; lag <= network.grid().lags; ++lag) {
        lag_ms.push_back(lag * network.model().form.dt_ms);
    }
    std::vector integral_ms(neurons, std::vector<double>(neurons));
    Json pairs = Json::array();
    for (int target = 0; target < neurons; ++target) {
        throw_if_stopped();
        for (int source = 0; source < neurons; ++source) {
            integral_ms[target][source] = filter_integral_ms(network, target, source);
            if (target != source && neurons > most_neurons_in_full) continue;
            std::vector<double> eta = network.filter(target, source);
            if (target == source) std::fill_n(eta.begin(), network.grid().refractory_bins - 1, NAN);
            pairs.push_back({{"target", target}, {"source", source}, {"eta", eta}});
        }
    }
    return {{"lag_ms", lag_ms}, {"pairs", pairs}, {"integral_ms", integral_ms}};
}

/// Each map on a grid of rates, its fixed points and its orbits. An input is held at its mean.
Json maps(const Network& network, const SimulationSettings& settings) {
    // The grid passes the cap, so that a nullcline along the cap lies inside it.
    const std::vector<double> axis_hz = rate_axis(network.neurons() == 1 ? 600 : 100,
                                                  1.03 * network.grid().cap_hz(settings.limit_hz));
    const Network constant(
        with_constant_drive(network.model(), InputDrive(network.model()).mean()));
    std::vector<std::string> names = applicable_methods(network.model().form);
    std::erase_if(
        names, [](const auto& name) { return std::ranges::count(theory::map_names(), name) == 0; });
    Json methods = Json::object();
    for (const Prediction& prediction : predict(
             constant.model(), names, prediction_settings(settings, PredictionSettings{}.starts))) {
        const auto map = theory::make_rate_map(prediction.method, constant, settings.limit_hz);
        Json points = Json::array();
        for (const FixedPoint& point : prediction.fixed_points) {
            points.push_back({{"rates_hz", point.rates_hz}, {"stable", point.stable}});
        }
        Json orbits = Json::array();
        for (const Orbit& orbit : prediction.orbits) {
            orbits.push_back({{"period", orbit.period}, {"rates_hz", trace_orbit(*map, orbit)}});
        }
        methods[prediction.method] = {{"regime", to_string(prediction.regime)},
                                      {"output_hz", map_on_grid(*map, axis_hz)},
                                      {"fixed_points", points},
                                      {"orbits", orbits}};
    }
    return {{"rate_hz", axis_hz}, {"methods", methods}};
}

/// The rates at which simulations from several histories settle.
Json settled_rates(const Network& network, SimulationSettings settings) {
    constexpr int realizations = 5;
    const double half_s = std::ceil(5 / network.grid().dt_s) * network.grid().dt_s;
    settings.duration_s = 2 * half_s;
    settings.realizations = realizations;
    settings.history.clear();
    const double cap_hz = network.grid().cap_hz(settings.limit_hz);
    Json runs = Json::array();
    // Bit i of `high` starts neuron i at the cap.
    for (int high = 0; high < 1 << network.neurons(); ++high) {
        settings.initial_rate_hz.clear();
        for (int i = 0; i < network.neurons(); ++i) {
            settings.initial_rate_hz.push_back((high >> i & 1) * cap_hz);
        }
        for (int realization = 0; realization < realizations; ++realization) {
            std::vector<double> rates_hz(network.neurons());
            Eigen::Vector2d drift_hz(0, 0);
            const auto ended_s =
                for_each_spike(network, settings, realization, [&](int neuron, double time_s) {
                    if (time_s < half_s) return;
                    rates_hz[neuron] += 1 / half_s;
                    drift_hz[neuron] += (time_s < 1.5 * half_s ? -2 : 2) / half_s;
                });
            // The mean over a passage from one state to another is no state, and nor is an
            // explosion.
            if (ended_s || drift_hz.cwiseAbs().maxCoeff() > 0.1 * cap_hz) continue;
            runs.push_back({{"initial_rate_hz", settings.initial_rate_hz}, {"rates_hz", rates_hz}});
        }
    }
    return runs;
}

/// The spikes and rates of the first realization that diverges, or else of the first.
Json realization(const Network& network, SimulationSettings settings) {
    const Simulator simulator(network, settings);
    int index = 0;
    std::optional<double> divergence_s;
    while (index < settings.realizations &&
           !(divergence_s = simulator.run(index, 1)[0].divergence_time_s)) {
        ++index;
    }
    if (!divergence_s) index = 0;

    constexpr double raster_s = 4;
    const double most_windows = divergence_s ? 500 : 80;
    const double dt_s = network.grid().dt_s;
    const double after_s = network.has_counts() ? dt_s / 2 : 0.5;
    if (divergence_s) settings.duration_s = std::ceil((*divergence_s + after_s) / dt_s) * dt_s;
    const double raster_from_s = std::max(0.0, settings.duration_s - raster_s);
    const double bins = std::round(settings.duration_s / dt_s);
    const double window_bins =
        std::min(bins, std::ceil(std::max(std::min(0.2 / dt_s, bins / 40), bins / most_windows)));
    const double window_s = window_bins * dt_s;
    const auto windows = static_cast<std::size_t>(bins / window_bins);

    std::vector<std::vector<double>> spike_times_s(network.neurons());
    std::vector rate_hz(network.neurons(), std::vector<double>(windows));
    for_each_spike(network, settings, index, [&](int neuron, double time_s) {
        if (time_s >= raster_from_s) spike_times_s[neuron].push_back(time_s);
        const auto window = static_cast<std::size_t>(time_s / window_s);
        if (window < windows) rate_hz[neuron][window] += 1 / window_s;
    });
    return {{"index", index},
            {"divergence_time_s", divergence_s.value_or(NAN)},
            {"window_s", window_s},
            {"rate_hz", rate_hz},
            {"raster_s", {raster_from_s, settings.duration_s}},
            {"spike_times_s", spike_times_s}};
}

Json ks_plots(const std::optional<YamlField>& model_file) {
    Json plots = Json::array();
    const std::optional<YamlField> units = entry_of(entry_of(model_file, "fit"), "units");
    if (!units || !units->is_list()) return plots;
    for (const YamlField& unit : units->list()) {
        const std::optional<YamlField> ks = entry_of(unit, "ks");
        const std::optional<YamlField> points = entry_of(ks, "quantiles");
        if (!points) continue;
        const std::vector<double> quantiles = points->numbers();
        std::vector<double> probabilities;
        for (std::size_t m = 0; m < quantiles.size(); ++m) {
            probabilities.push_back((static_cast<double>(m) + 0.5) /
                                    static_cast<double>(quantiles.size()));
        }
        plots.push_back({{"unit", unit.at("id").text()},
                         {"passed", ks->at("passed").boolean()},
                         {"p_value", ks->at("p_value").number()},
                         {"band", ks->at("band").number()},
                         {"probability", probabilities},
                         {"quantile", quantiles}});
    }
    return plots;
}

/// The input's drive of each neuron, as the least and the most in each of some hundred stretches.
Json input_drive(const Model& model) {
    constexpr std::int64_t most_points = 500;
    const InputDrive input(model);
    const std::int64_t frames_each = (input.frames() + most_points - 1) / most_points;
    const std::size_t points = (input.frames() + frames_each - 1) / frames_each;
    std::vector least(model.neurons(), std::vector<double>(points, INFINITY));
    std::vector most(model.neurons(), std::vector<double>(points, -INFINITY));
    for (int frame = 0; frame < input.frames(); ++frame) {
        for (int i = 0; i < model.neurons(); ++i) {
            const double drive = input.in_frame(frame)[i];
            least[i][frame / frames_each] = std::min(least[i][frame / frames_each], drive);
            most[i][frame / frames_each] = std::max(most[i][frame / frames_each], drive);
        }
    }
    return {{"step_s", static_cast<double>(frames_each) * model.input->frame_ms / 1000},
            {"least", least},
            {"most", most},
            {"mean", input.mean()}};
}

}  // namespace

Json of_model(const Model& model, const SimulationSettings& settings,
              const std::optional<YamlField>& model_file) {
    const Network network(with_dead_time_declared(model, settings));
    const bool has_portrait = network.neurons() <= 2;
    return {{"neurons", network.neurons()},
            {"ceiling_hz", network.grid().cap_hz(settings.limit_hz)},
            {"limit_hz", network.grid().limit_hz(settings.limit_hz)},
            {"model_yaml", to_yaml(model)},
            {"filters", filters(network)},
            {"input", model.input ? input_drive(model) : nullptr},
            {"maps", has_portrait ? maps(network, settings) : nullptr},
            {"settled", has_portrait ? settled_rates(network, settings) : nullptr},
            {"realization", realization(network, settings)},
            {"ks", ks_plots(model_file)}};
}

Json of_store(const Store& store) {
    const SweepDescription& sweep = store.description();
    std::vector integral_ms(sweep.count, std::vector<double>(sweep.neurons, NAN));
    store.for_each_result([&](const NetworkResult& result) {
        throw_if_stopped();
        if (result.error) return;
        const Network network(model_of(sweep, result));
        for (int i = 0; i < sweep.neurons; ++i) {
            integral_ms[result.id][i] = filter_integral_ms(network, i, i);
        }
    });
    return {{"auto_integral_ms", integral_ms}};
}

}  // namespace hawkesweep::curves
