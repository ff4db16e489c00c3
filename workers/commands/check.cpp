#include <fmt/core.h>

#include <algorithm>
#include <atomic>

#include "commands/command.hpp"
#include "commands/model_options.hpp"
#include "core/threads.hpp"
#include "io/progress.hpp"
#include "io/text.hpp"
#include "model/limits.hpp"
#include "reports/check_report.hpp"
#include "simulate/simulator.hpp"

namespace hawkesweep {
namespace {

std::vector<Realization> simulate_on_threads(const Model& model, const SimulationSettings& settings,
                                             int threads) {
    const Network network(model);
    const Simulator simulator(network, settings);
    const int count = settings.realizations;
    // Small networks fill a vector's lanes with realizations; large ones go singly, to show
    // progress.
    const int batch = model.neurons() > 8 ? 1 : std::min(64, (count + threads - 1) / threads);
    std::vector<Realization> realizations(count);
    std::atomic<int> done = 0;
    Progress progress("realizations", count);
    parallel_for((count + batch - 1) / batch, threads, [&](std::int64_t index) {
        const int first = static_cast<int>(index) * batch;
        auto part = simulator.run(first, std::min(batch, count - first));
        std::move(part.begin(), part.end(), realizations.begin() + first);
        progress.update(done += static_cast<int>(part.size()));
    });
    return realizations;
}

class CheckCommand : public Command {
public:
    Help help() const override {
        return {"check", "Say whether one model runs away, by simulation and by every method",
                "hawkesweep check model.yaml --duration-s 200 --methods QR,QRMF"};
    }

    std::vector<Option> options() override {
        std::vector<Option> all = model_.options();
        all.insert(all.end(),
                   {{"--realizations", &realizations_, "Number of realizations"},
                    {"--methods", &methods_, "Methods as A,B,..., or none; by default all"},
                    {"--starts", &starts_, "Random starts for each map"},
                    {"--threads", &threads_, "Threads for the simulation"},
                    {"--json", &json_, "Print JSON"}});
        return all;
    }

    ExitStatus run() override {
        require_option_within("--realizations", realizations_, 1, limits::realizations);
        require_option_within("--starts", starts_, 0, limits::starts);
        require_option_within("--threads", threads_, 1, 4096);
        const std::vector<std::string> methods = chosen_methods();

        CheckReport report{.name = model_.name(), .model = load_model(model_.path())};
        report.settings = model_.settings(report.model);
        report.settings.realizations = realizations_;
        report.realizations = simulate_on_threads(report.model, report.settings, threads_);
        report.predictions = theory::predict_with_escape(report.model, methods,
                                                         {.starts = starts_,
                                                          .seed = report.settings.seed,
                                                          .network_id = report.settings.network_id,
                                                          .limit_hz = report.settings.limit_hz,
                                                          .realizations = realizations_,
                                                          .duration_s = report.settings.duration_s},
                                                         report.escape);
        fmt::print("{}", json_ ? to_json(report) : to_text(report));
        return ExitStatus::done;
    }

private:
    std::vector<std::string> chosen_methods() const {
        const std::vector<std::string>& known = method_names();
        if (!methods_ || *methods_ == "all") return known;
        if (*methods_ == "none") return {};
        std::vector<std::string> methods;
        for (const std::string& name : comma_separated(*methods_)) {
            if (std::count(known.begin(), known.end(), name) == 0) {
                throw InputError("--methods: unknown method " + in_quotes(name) +
                                 suggestion(name, known));
            }
            if (std::count(methods.begin(), methods.end(), name) == 0) methods.push_back(name);
        }
        return methods;
    }

    ModelOptions model_;
    int realizations_ = SimulationSettings{}.realizations;
    int starts_ = PredictionSettings{}.starts;
    std::optional<std::string> methods_;
    int threads_ = available_cores();
    bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> check_command() {
    return std::make_unique<CheckCommand>();
}

}  // namespace hawkesweep
