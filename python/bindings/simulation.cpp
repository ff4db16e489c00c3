#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "analysis/curves.hpp"
#include "bindings/topics.hpp"
#include "core/threads.hpp"
#include "lifetime/lifetime.hpp"
#include "model/limits.hpp"
#include "spikes/history.hpp"
#include "verdict/check.hpp"

namespace hawkesweep::python {
namespace {

/// The keywords of all that simulates one model. `history` may be null.
SimulationSettings simulation_settings_from(Keywords& keywords, const LabelledModel& labelled,
                                            const ReadSpikes* history, Call& call) {
    SimulationSettings settings;
    keywords.read("duration_s", settings.duration_s, labelled.model.form.dt_ms / 1000,
                  limits::duration_s);
    keywords.read("seed", settings.seed);
    keywords.read("network_id", settings.network_id);
    keywords.read("limit_hz", settings.limit_hz);
    if (const auto rates = keywords.find("initial_rate_hz")) {
        if (history != nullptr) rates->fail("expected either this or history, not both");
        settings.initial_rate_hz = rates->numbers();
    }
    if (history == nullptr) return settings;
    for (const auto& notes :
         {history->recording.notes,
          continue_from(history->recording, labelled.model, labelled.units.ids, settings)}) {
        for (const std::string& note : notes) call.note(note);
    }
    return settings;
}

/// Some milliseconds of work at most.
bool is_brief(const Model& model, double duration_s) {
    constexpr double most_filter_steps = 2e7;
    const double bins = duration_s * 1000 / model.form.dt_ms;
    const double lags = model.form.history_ms / model.form.dt_ms;
    const double inputs = model.input ? static_cast<double>(model.input->values.size()) *
                                            model.input->lags * model.neurons()
                                      : 0;
    return (bins + 100) * (lags + 100) * model.neurons() * model.neurons() + inputs <
           most_filter_steps;
}

py::list simulate_trains(const LabelledModel& labelled, const std::string& json,
                         const ReadSpikes* history, const py::object& listener) {
    const Model& model = labelled.model;
    Call call(listener);
    Keywords keywords(json);
    SimulationSettings settings = simulation_settings_from(keywords, labelled, history, call);
    int realization = 0;
    keywords.read("realization", realization, 0, limits::realizations - 1);
    keywords.finish();
    settings.realizations = realization + 1;

    std::vector<std::vector<double>> trains(model.neurons());
    const SpikeSink collect = [&](std::span<const Spike> spikes) {
        double time_s = 0;
        for (const Spike& spike : spikes) {
            // At the centre of its bin, where no rounding can move it into another.
            time_s = (static_cast<double>(spike.bin) + 0.5) * model.form.dt_ms / 1000;
            trains[spike.neuron].push_back(time_s);
        }
        if (!spikes.empty()) call.progress("simulating", time_s / settings.duration_s);
    };
    const auto work = [&] {
        const Network network(model);
        if (const auto diverged_s = Simulator(network, settings).stream(realization, collect)) {
            call.note(fmt::format(
                "Counts have no ceiling, so these end at {:g} s, where they pass {:g} spikes/s. A "
                "higher limit_hz lets them go on.",
                *diverged_s, network.grid().limit_hz(settings.limit_hz)));
        }
    };
    is_brief(model, settings.duration_s) ? call.run_brief(work) : call.run(work);
    py::list arrays;
    for (const std::vector<double>& train : trains) arrays.append(bytes_of(train));
    return arrays;
}

py::str check_model(const LabelledModel& labelled, const std::string& json,
                    const ReadSpikes* history, const py::object& listener) {
    Call call(listener);
    Keywords keywords(json);
    CheckSettings settings{
        .simulation = simulation_settings_from(keywords, labelled, history, call),
        .threads = available_cores()};
    int& realizations = settings.simulation.realizations;
    keywords.read("realizations", realizations, 1, limits::realizations);
    keywords.read("starts", settings.starts, 0, limits::starts);
    keywords.read("threads", settings.threads, 1, RunSettings::most_threads);
    if (const auto methods = keywords.find("methods")) {
        auto& names = settings.methods.emplace();
        for (const YamlField& name : methods->list()) names.push_back(name.choice(method_names()));
    }
    keywords.finish();
    settings.on_progress = [&](int done) {
        call.progress("realizations", static_cast<double>(done) / realizations);
    };
    std::string report;
    call.run([&] { report = to_json(check(labelled.model, settings, labelled.units)); });
    return text_of(report);
}

py::str curves_of_model(const LabelledModel& labelled, const std::string& json,
                        const ReadSpikes* history, const py::object& listener) {
    Call call(listener);
    Keywords keywords(json);
    SimulationSettings settings = simulation_settings_from(keywords, labelled, history, call);
    keywords.read("realizations", settings.realizations, 1, limits::realizations);
    keywords.finish();
    std::string document;
    call.run(
        [&] { document = json_text(curves::of_model(labelled.model, settings, labelled.file())); });
    return text_of(document);
}

py::str lifetime_of_model(const LabelledModel& labelled, const std::string& json,
                          const py::object& listener) {
    using Limits = LifetimeSettings;
    Call call(listener);
    Keywords keywords(json);
    LifetimeSettings settings;
    keywords.read("precision", settings.precision, Limits::least_precision, 1);
    keywords.read("horizon_s", settings.horizon_s, 1, Limits::longest_horizon_s);
    keywords.read("effort_s", settings.effort_s, Limits::least_effort_s, Limits::most_effort_s);
    keywords.read("seed", settings.seed);
    keywords.read("network_id", settings.network_id);
    keywords.read("limit_hz", settings.limit_hz);
    int threads = available_cores();
    keywords.read("threads", threads, 1, RunSettings::most_threads);
    settings.threads = threads;
    if (const auto method = keywords.find("method")) {
        const std::string name = method->choice({"auto", "plain", "splitting"});
        if (name == "plain") settings.method = LifetimeMethod::plain;
        if (name == "splitting") settings.method = LifetimeMethod::splitting;
    }
    keywords.finish();
    settings.on_progress = [&](const Lifetime&, double share) { call.progress("lifetime", share); };
    std::string result;
    call.run([&] { result = to_json(lifetime(labelled.model, settings)); });
    return text_of(result);
}

}  // namespace

void bind_simulation(py::module_& module) {
    module.def("simulate", &simulate_trains);
    module.def("check", &check_model);
    module.def("curves", &curves_of_model);
    module.def("lifetime", &lifetime_of_model);
}

}  // namespace hawkesweep::python
