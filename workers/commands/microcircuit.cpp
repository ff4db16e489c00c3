#include "microcircuit/microcircuit.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "commands/command.hpp"
#include "commands/shipped_sweeps.hpp"
#include "core/threads.hpp"
#include "hawkesweep/errors.hpp"
#include "io/files.hpp"
#include "parallel/interruption.hpp"

namespace hawkesweep {
namespace {

class MicrocircuitCommand : public Command {
public:
    Help help() const override {
        return {"microcircuit", "Simulate the Potjans-Diesmann model and write its spikes",
                "hawkesweep microcircuit -o spikes.h5 --duration-s 10"};
    }

    std::vector<Option> options() override {
        return {
            {"CONFIG", &config_,
             "A settings file, or a shipped one's name; else the reference model"},
            {"-o,--output", &output_, "The SONATA spike file to write", required},
            {"--duration-s", &duration_s_, "Time to record after the discarded start (10)"},
            {"--scale", &scale_, "Factor on the neurons, and on the inputs of each (1)"},
            {"--seed", &seed_, "Of the wiring, the initial potentials and the drive (1)"},
            {"--set", &overrides_, "Change a setting: dotted.key=value"},
            {"--threads", &threads_, "Changes the speed, never the spikes"},
            {"--json", &json_, "Print the rates and CVs as JSON"},
        };
    }

    ExitStatus run() override {
        const Interruption interruption;
        if (threads_ < 1) throw InputError("--threads must be at least 1");
        const microcircuit::Settings settings = microcircuit::read_settings(load_settings());
        const microcircuit::Activity activity = simulate_to_file(settings, output_, threads_);
        json_ ? print_json(settings, activity) : print_table(settings, activity);
        return ExitStatus::done;
    }

private:
    YamlField load_settings() const {
        std::vector<std::string> overrides = overrides_;
        if (duration_s_) overrides.push_back(fmt::format("duration_s={}", *duration_s_));
        if (scale_) overrides.push_back(fmt::format("scale={}", *scale_));
        if (seed_) overrides.push_back("seed=" + *seed_);
        if (!config_) return YamlField::parse("{}", "the reference model", overrides);
        const std::filesystem::path file = find_circuit(*config_);
        require_distinct(output_, file);
        return YamlField::load(file, overrides);
    }

    static void print_json(const microcircuit::Settings& settings,
                           const microcircuit::Activity& activity) {
        const nlohmann::ordered_json report{
            {"populations", microcircuit::population_names},
            {"neurons", activity.neurons},
            {"rates_hz", activity.rate_hz},
            {"cvs", activity.interval_cv},
            {"synapses", activity.synapses},
            {"duration_s", settings.duration_s},
            {"scale", settings.scale},
            {"seed", settings.seed},
        };
        fmt::print("{}\n", report.dump(2));
    }

    static void print_table(const microcircuit::Settings& settings,
                            const microcircuit::Activity& activity) {
        fmt::print("{} s at scale {}, with {} synapses\n\n", settings.duration_s, settings.scale,
                   activity.synapses);
        fmt::print("population  neurons  rate (/s)  interval CV\n");
        for (int index = 0; index < microcircuit::population_count; ++index) {
            const double cv = activity.interval_cv[index];
            fmt::print("{:<10} {:>8} {:>10.3f} {:>12}\n", microcircuit::population_names[index],
                       activity.neurons[index], activity.rate_hz[index],
                       std::isnan(cv) ? "-" : fmt::format("{:.3f}", cv));
        }
    }

    std::optional<std::string> config_;
    std::string output_;
    std::optional<double> duration_s_;
    std::optional<double> scale_;
    std::optional<std::string> seed_;
    std::vector<std::string> overrides_;
    int threads_ = available_cores();
    bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> microcircuit_command() {
    return std::make_unique<MicrocircuitCommand>();
}

}  // namespace hawkesweep
