#include "reports/check_report.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace hawkesweep {
namespace {

nlohmann::ordered_json simulation_json(const CheckReport& report) {
    auto times_s = nlohmann::ordered_json::array();
    for (const Realization& realization : report.realizations) {
        times_s.emplace_back();
        if (realization.divergence_time_s) times_s.back() = *realization.divergence_time_s;
    }
    const std::size_t diverged = report.divergence_times_s().size();
    return {{"diverged", diverged > 0},
            {"realizations_diverged", diverged},
            {"mean_rate_hz", report.mean_rates_hz()},
            {"divergence_time_s", times_s},
            {"realizations", report.settings.realizations},
            {"duration_s", report.settings.duration_s},
            {"seed", report.settings.seed},
            {"limit_hz", *report.settings.limit_hz}};
}

nlohmann::ordered_json prediction_json(const Prediction& prediction) {
    auto points = nlohmann::ordered_json::array();
    int stable_points = 0;
    for (const FixedPoint& point : prediction.fixed_points) {
        points.push_back({{"rates_hz", point.rates_hz},
                          {"spectral_radius", point.spectral_radius},
                          {"stable", point.stable}});
        stable_points += point.stable;
    }
    auto orbits = nlohmann::ordered_json::array();
    for (const Orbit& orbit : prediction.orbits) {
        orbits.push_back({{"periodic", orbit.period > 0},
                          {"period", nullptr},
                          {"min_rates_hz", orbit.min_rates_hz},
                          {"max_rates_hz", orbit.max_rates_hz}});
        if (orbit.period > 0) orbits.back()["period"] = orbit.period;
    }
    nlohmann::ordered_json entry{{"diverges", prediction.diverges},
                                 {"regime", to_string(prediction.regime)},
                                 {"multistable", stable_points > 1},
                                 {"fixed_points", points},
                                 {"orbits", orbits}};
    if (prediction.mean_time_s) entry["mean_time_s"] = *prediction.mean_time_s;  // ∞ is null
    return entry;
}

nlohmann::ordered_json burst_json(const theory::Burst& burst) {
    return {{"action", burst.action},
            {"leader", burst.leader},
            {"runaway_neuron", burst.runaway_neuron},
            {"onset_s", burst.onset_s},
            {"duration_s", burst.duration_s},
            {"spikes", burst.spikes},
            {"usual_spikes", burst.usual_spikes},
            {"step_s", burst.step_s},
            {"rates_hz", burst.rates_hz}};
}

}  // namespace

std::vector<double> CheckReport::divergence_times_s() const {
    std::vector<double> times_s;
    for (const Realization& realization : realizations) {
        if (realization.divergence_time_s) times_s.push_back(*realization.divergence_time_s);
    }
    std::sort(times_s.begin(), times_s.end());
    return times_s;
}

double CheckReport::simulated_s() const {
    double total_s = 0;
    for (const Realization& realization : realizations) total_s += realization.simulated_s;
    return total_s;
}

std::vector<double> CheckReport::mean_rates_hz() const {
    std::vector<double> rates_hz(model.neurons());
    for (const Realization& realization : realizations) {
        for (std::size_t i = 0; i < rates_hz.size(); ++i) {
            rates_hz[i] += static_cast<double>(realization.spike_counts[i]);
        }
    }
    const double total_s = simulated_s();
    for (double& rate_hz : rates_hz) rate_hz /= total_s;
    return rates_hz;
}

std::string to_json(const CheckReport& report) {
    auto predictions = nlohmann::ordered_json::object();
    for (const Prediction& prediction : report.predictions) {
        predictions[prediction.method] = prediction_json(prediction);
    }
    if (report.escape) {
        nlohmann::ordered_json& entry = predictions["ESCAPE"];
        entry["log_mean_time_s"] = report.escape->log_mean_time_s();
        entry["burst"] = report.escape->burst ? burst_json(*report.escape->burst) : nullptr;
    }
    const nlohmann::ordered_json document{{"simulation", simulation_json(report)},
                                          {"predictions", predictions}};
    return document.dump(2) + '\n';
}

}  // namespace hawkesweep
