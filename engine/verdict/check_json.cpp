#include <nlohmann/json.hpp>

#include "verdict/check.hpp"

namespace hawkesweep {
namespace {

nlohmann::ordered_json simulation_json(const CheckReport& report) {
    auto times_s = nlohmann::ordered_json::array();
    for (const Realization& realization : report.simulation.realizations) {
        times_s.emplace_back();
        if (realization.divergence_time_s) times_s.back() = *realization.divergence_time_s;
    }
    const std::size_t diverged = report.simulation.divergence_times_s().size();
    return {{"diverged", diverged > 0},
            {"realizations_diverged", diverged},
            {"mean_rate_hz", report.simulation.mean_rates_hz()},
            {"divergence_time_s", times_s},
            {"realizations", report.settings.realizations},
            {"duration_s", report.settings.duration_s},
            {"seed", report.settings.seed},
            {"limit_hz", *report.settings.limit_hz},
            {"realizations_locked", report.assessment.realizations_locked}};
}

nlohmann::ordered_json neurons_json(const CheckReport& report) {
    auto neurons = nlohmann::ordered_json::array();
    for (const NeuronVerdict& neuron : report.assessment.neurons) {
        nlohmann::ordered_json entry{{"unit_id", nullptr},
                                     {"verdict", to_string(neuron.verdict)},
                                     {"simulated_rate_hz", neuron.simulated_hz},
                                     {"recorded_rate_hz", nullptr},
                                     {"calm_rate_hz", neuron.calm_hz},
                                     {"held_rate_hz", neuron.held_hz},
                                     {"lock_rate_hz", neuron.lock_hz}};
        const ModelUnits& units = report.units;
        if (!units.ids.empty()) entry["unit_id"] = units.ids[neurons.size()];
        if (!units.recorded_hz.empty())
            entry["recorded_rate_hz"] = units.recorded_hz[neurons.size()];
        neurons.push_back(std::move(entry));
    }
    return neurons;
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

nlohmann::ordered_json predictions_json(const Predictions& found) {
    auto predictions = nlohmann::ordered_json::object();
    for (const Prediction& prediction : found.methods) {
        predictions[prediction.method] = prediction_json(prediction);
    }
    if (found.escape) {
        nlohmann::ordered_json& entry = predictions["ESCAPE"];
        entry["log_mean_time_s"] = found.escape->log_mean_time_s();
        entry["converged"] = found.escape->converged;
        entry["contradicted"] = found.escape_contradicted;
        entry["burst"] = found.escape->burst ? burst_json(*found.escape->burst) : nullptr;
    }
    return predictions;
}

}  // namespace

std::string to_json(const CheckReport& report) {
    nlohmann::ordered_json document{{"verdict", to_string(report.assessment.verdict)},
                                    {"simulation", simulation_json(report)},
                                    {"neurons", neurons_json(report)},
                                    {"predictions", predictions_json(report.at_mean)}};
    if (report.has_dead_time) document["dead_time_ms"] = report.model.form.refractory_ms;
    if (report.at_peak) {
        document["input"] = {{"mean_drive", report.at_mean.drive},
                             {"peak_drive", report.at_peak->drive}};
        document["predictions_at_peak"] = predictions_json(*report.at_peak);
    }
    return document.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

}  // namespace hawkesweep
