#include "verdict/check.hpp"

#include <algorithm>
#include <cmath>

#include "lifetime/censored_sample.hpp"
#include "model/dead_time.hpp"
#include "model/input.hpp"
#include "verdict/prediction.hpp"

namespace hawkesweep {

PredictionSettings prediction_settings(const SimulationSettings& simulation, int starts) {
    return {.starts = starts,
            .seed = simulation.seed,
            .network_id = simulation.network_id,
            .limit_hz = simulation.limit_hz,
            .realizations = simulation.realizations,
            .duration_s = simulation.duration_s};
}

bool contradicts(const std::vector<Realization>& realizations, double mean_time_s) {
    constexpr double tolerated_factor = 3;
    constexpr double window_s = 1;  // of the divergence rule, which resolves no shorter time
    CensoredSample sample;
    sample.add(realizations);
    return tolerated_factor * std::max(mean_time_s, window_s) < sample.lower_bound_s() ||
           mean_time_s > tolerated_factor * std::max(sample.upper_bound_s(), window_s);
}

CheckReport check(const Model& model, const CheckSettings& settings, ModelUnits units) {
    const auto methods = settings.methods.value_or(applicable_methods(model.form));
    for (const std::string& method : methods) require_applicable(model.form, method);

    CheckReport report{.model = with_dead_time_declared(model, settings.simulation),
                       .units = std::move(units),
                       .settings = settings.simulation};
    report.has_dead_time = report.model.form.refractory_ms != model.form.refractory_ms;
    const Network network(report.model);
    report.settings.limit_hz = network.grid().limit_hz(report.settings.limit_hz);
    report.simulation =
        simulate_all(network, report.settings, settings.threads, settings.on_progress);
    report.assessment =
        assess(network, report.settings, report.simulation, report.units.recorded_hz);

    const auto predict_for = [&](const Model& judged, std::vector<double> drive) {
        Predictions found{std::move(drive)};
        found.methods = theory::predict_with_escape(
            judged, methods, prediction_settings(report.settings, settings.starts), found.escape);
        return found;
    };
    const InputDrive input(model);
    report.at_mean = predict_for(report.model, input.mean());
    if (model.input) {
        report.at_peak = predict_for(with_constant_drive(report.model, input.peak()), input.peak());
    } else if (const auto& escape = report.at_mean.escape;
               escape && report.settings.history.empty() &&
               report.settings.initial_rate_hz.empty()) {
        report.at_mean.escape_contradicted =
            contradicts(report.simulation.realizations, std::exp(escape->log_mean_time_s()));
    }
    return report;
}

}  // namespace hawkesweep
