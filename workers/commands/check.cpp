#include <fmt/core.h>

#include <algorithm>

#include "commands/command.hpp"
#include "commands/model_options.hpp"
#include "core/threads.hpp"
#include "io/progress.hpp"
#include "io/text.hpp"
#include "model/limits.hpp"
#include "reports/check_report.hpp"

namespace hawkesweep {
namespace {

class CheckCommand : public Command {
public:
    Help help() const override {
        return {"check", "Say whether one model runs away, by simulation and by every method",
                "hawkesweep check model.yaml --duration-s 200 --methods QR,QRMF"};
    }

    std::vector<Option> options() override {
        return model_.options(
            {{"--realizations", &realizations_, "Number of realizations"},
             {"--methods", &methods_, "Methods as A,B,..., or none; by default all that apply"},
             {"--starts", &starts_, "Random starts for each map"},
             {"--threads", &threads_, "Threads for the simulation"},
             {"--json", &json_, "Print JSON"}});
    }

    ExitStatus run() override {
        require_option_within("--realizations", realizations_, 1, limits::realizations);
        require_option_within("--starts", starts_, 0, limits::starts);
        require_option_within("--threads", threads_, 1, 4096);
        const LoadedModel loaded = model_.load();
        Progress progress("realizations", realizations_);
        CheckSettings settings{loaded.settings, chosen_methods(), starts_, threads_,
                               [&](int done) { progress.update(done); }};
        settings.simulation.realizations = realizations_;
        const CheckReport report = check(loaded.model, settings, loaded.units);
        fmt::print("{}", json_ ? to_json(report)
                               : to_text(report, model_.name()) + advice_text(report, loaded.file));
        return ExitStatus::done;
    }

private:
    std::optional<std::vector<std::string>> chosen_methods() const {
        const std::vector<std::string>& known = method_names();
        if (!methods_ || *methods_ == "all") return std::nullopt;
        std::vector<std::string> methods;
        if (*methods_ == "none") return methods;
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
