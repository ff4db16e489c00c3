#include <fmt/core.h>

#include "commands/command.hpp"
#include "commands/spike_options.hpp"
#include "commands/terminal_observer.hpp"
#include "io/files.hpp"
#include "model/model_file.hpp"
#include "pipeline/fit_recording.hpp"
#include "pipeline/reading_report.hpp"
#include "reports/fit_report.hpp"

namespace hawkesweep {
namespace {

class FitCommand : public Command {
public:
    Help help() const override {
        return {"fit", "Fit a model to recorded spikes, and say how well it predicts",
                "hawkesweep fit session.nwb --nonlinearity auto --stable -o model.yaml"};
    }

    std::vector<Option> options() override {
        return reading_.options(
            {{"SPIKES", &paths_, SpikeOptions::formats, required},
             {"-o,--output", &output_, "The model file to write"},
             {"--dry-run", &dry_run_, "Only show what is read and how it is understood"},
             {"--min-spikes", &fit_.min_spikes, "Leave out units with fewer usable spikes"},
             {"--dt-ms", &fit_.dt_ms, "The width of a bin (default: 2, or that of binned data)"},
             {"--refractory-ms", &fit_.refractory_ms,
              "The shortest interval between spikes (default: 2, rounded up to whole bins)"},
             {"--history-ms", &fit_.history_ms, "The length of the filters (default: 200)"},
             {"--basis", &fit_.basis,
              "erlang, lags, or as in a model file: '{kind: exponential, tau_ms: [20, 100]}'"},
             {"--nonlinearity", &fit_.nonlinearity,
              "exp, auto, or as in a model file: '{kind: softplus, scale_hz: 5}'"},
             {"--counts",
              &fit_.counts,
              "What a bin holds (default: binary; poisson for binned data)",
              false,
              {"binary", "poisson"}},
             {"--ridge", &ridge_, "The weight of the penalty on squared couplings, or auto"},
             {"--cross-ridge", &fit_.cross_ridge,
              "With a numeric --ridge, another for the filters between units"},
             {"--input", &input_, "Covariates: a table of times and signals"},
             {"--input-history-ms", &fit_.input_history_ms,
              "The length of their filters (default: as --history-ms)"},
             {"--input-frame-ms", &fit_.input_frame_ms,
              "The step of those filters (default: that of the table)"},
             {"--input-clock",
              &fit_.input_clock,
              "What the table's times count from",
              false,
              {"recording", "trial"}},
             {"--trial-baseline-ms", &fit_.trial_baseline_ms,
              "Fit a baseline that follows the trial, in steps of this length"},
             {"--stable", &fit_.stable, "Find the best model that lasts, at the recorded rates"},
             {"--horizon-s", &fit_.horizon_s,
              "With --stable, the least mean time to divergence (default: 1e9)"},
             {"--limit-hz", &fit_.limit_hz,
              "With --stable, the rate that counts as a runaway (default: from the recording)"},
             {"--max-duration-s", &fit_.max_duration_s, "Fit only this much of the observed time"},
             {"--quick", &fit_.quick,
              "Skip the free run, and with a numeric --ridge the held-out score"},
             {"--seed", &fit_.seed, "The seed of the KS test's correction, and of the simulations"},
             {"--threads", &fit_.threads, "Threads to use (default: all cores)"},
             {"--json", &json_, "Print the report as JSON, with each unit's KS plot"}});
    }

    ExitStatus run() override {
        fit_.ridge = ridge_from(ridge_);
        if (input_) fit_.input = read_signals(*input_);
        validate(fit_);
        const Provenance provenance{paths_, reading_.settings()};
        if (!dry_run_) check_output(provenance);
        const Recording recording = reading_.read(paths_);
        if (dry_run_) {
            const FitReport report =
                preview_fit(recording, fit_, provenance, TerminalObserver().observer());
            fmt::print(
                "{}", json_ ? json_text(report) : dry_run_summary(report["read"], report["units"]));
            return ExitStatus::done;
        }
        const auto [model, report] =
            fit_recording(recording, fit_, provenance, TerminalObserver().observer());
        write_file(output_, to_yaml(model) + fit_block(report));
        fmt::print("{}", json_ ? json_text(report) : fit_summary(report));
        return ExitStatus::done;
    }

private:
    void check_output(const Provenance& provenance) const {
        if (output_.empty()) throw InputError("--output is required; see hawkesweep fit --help");
        for (const std::string& path : paths_) require_distinct(output_, path);
        require_text_writable(output_);
        if (const auto& file = provenance.read_options.intervals_file)
            require_distinct(output_, *file);
        if (input_) require_distinct(output_, *input_);
    }

    std::vector<std::string> paths_;
    std::string output_;
    bool dry_run_ = false;
    std::string ridge_ = "auto";
    std::optional<std::string> input_;
    bool json_ = false;
    SpikeOptions reading_;
    FitOptions fit_;
};

}  // namespace

std::unique_ptr<Command> fit_command() {
    return std::make_unique<FitCommand>();
}

}  // namespace hawkesweep
