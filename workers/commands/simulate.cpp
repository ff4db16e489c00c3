#include <fmt/format.h>

#include <cmath>
#include <fstream>
#include <iostream>

#include "commands/command.hpp"
#include "commands/model_options.hpp"
#include "io/files.hpp"
#include "io/progress.hpp"
#include "model/limits.hpp"
#include "simulate/simulator.hpp"

namespace hawkesweep {
namespace {

void require_written(const std::ostream& out) {
    if (!out) throw std::system_error(errno, std::generic_category(), "cannot write the spikes");
}

/// A spike stands at the centre of its bin, where no rounding can move it into another.
std::int64_t write_spikes(std::ostream& out, const Model& model, const SimulationSettings& settings,
                          int realization) {
    const double dt_ms = model.form.dt_ms;
    const int decimals = std::max(6, 5 - static_cast<int>(std::floor(std::log10(dt_ms))));
    const Network network(model);
    Progress progress("simulated seconds", settings.duration_s);
    std::int64_t count = 0;
    out << "unit,time_s\n";
    const SpikeSink write = [&](std::span<const Spike> spikes) {
        double time_s = 0;
        for (const Spike& spike : spikes) {
            time_s = (static_cast<double>(spike.bin) + 0.5) * dt_ms / 1000;
            out << fmt::format("{},{:.{}f}\n", spike.neuron, time_s, decimals);
        }
        require_written(out);
        count += std::ssize(spikes);
        if (!spikes.empty()) progress.update(time_s);
    };
    if (const auto diverged_s = Simulator(network, settings).stream(realization, write)) {
        progress.report(
            fmt::format("note: The spikes end at {:g} s, where they pass the limit of {:g}/s, "
                        "since counts have "
                        "no ceiling. A higher --limit-hz lets them go on.",
                        *diverged_s, network.grid().limit_hz(settings.limit_hz)));
    }
    require_written(out.flush());
    return count;
}

class SimulateCommand : public Command {
public:
    Help help() const override {
        return {"simulate", "Write the spikes of one realization of a model",
                "hawkesweep simulate model.yaml -o spikes.csv --duration-s 600 --seed 7"};
    }

    std::vector<Option> options() override {
        return model_.options(
            {{"-o,--output", &output_, "The CSV file to write, or - to print", required},
             {"--realization", &realization_, "Which of `check`'s realizations, from 0"}});
    }

    ExitStatus run() override {
        require_option_within("--realization", realization_, 0, limits::realizations - 1);
        LoadedModel loaded = model_.load();
        const Model& model = loaded.model;
        SimulationSettings& settings = loaded.settings;
        settings.realizations = realization_ + 1;
        if (output_ == "-") {
            write_spikes(std::cout, model, settings, realization_);
            return ExitStatus::done;
        }

        for (const auto& input : model_.inputs(loaded)) require_distinct(output_, input);
        require_text_writable(output_);
        StagedFile staged(output_);
        std::ofstream file(staged.path());
        const std::int64_t count = write_spikes(file, model, settings, realization_);
        file.close();
        require_written(file);
        staged.commit();
        fmt::print(stderr, "Wrote {} spikes to {}\n", count, output_);
        return ExitStatus::done;
    }

private:
    ModelOptions model_;
    std::string output_;
    int realization_ = 0;
};

}  // namespace

std::unique_ptr<Command> simulate_command() {
    return std::make_unique<SimulateCommand>();
}

}  // namespace hawkesweep
