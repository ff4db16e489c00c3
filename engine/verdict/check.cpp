#include "verdict/check.hpp"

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
    }
    return report;
}

}  // namespace hawkesweep
