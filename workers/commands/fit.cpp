#include "fit/fit.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "commands/command.hpp"
#include "commands/model_options.hpp"
#include "commands/spike_options.hpp"
#include "core/threads.hpp"
#include "io/files.hpp"
#include "io/progress.hpp"
#include "model/model_file.hpp"
#include "reports/fit_report.hpp"
#include "reports/reading_report.hpp"

namespace hawkesweep {
namespace {

class FitCommand : public Command {
public:
    Help help() const override {
        return {"fit", "Fit a model to recorded spikes, and say how well it fits",
                "hawkesweep fit session.nwb --units 12,15 -o model.yaml"};
    }

    std::vector<Option> options() override {
        return reading_.options(
            {{"SPIKES", &paths_, SpikeOptions::formats, required},
             {"-o,--output", &output_, "The model file to write"},
             {"--dry-run", &dry_run_, "Only show what is read and how it is understood"},
             {"--min-spikes", &min_spikes_, "Leave out units with fewer usable spikes"},
             {"--dt-ms", &settings_.form.dt_ms, "The width of a bin"},
             {"--refractory-ms", &refractory_ms_,
              "The shortest interval between spikes (default: 2, rounded up to whole bins)"},
             {"--history-ms", &settings_.form.history_ms, "The length of the filters"},
             {"--basis", &basis_,
              "erlang, lags, or as in a model file: '{kind: exponential, tau_ms: [20, 100]}'"},
             {"--ridge", &settings_.ridge, "The weight of the penalty on squared couplings"},
             {"--stable", &stable_, "Find the likeliest model that does not run away"},
             {"--horizon-s", &horizon_s_,
              "With --stable, the least mean time to divergence (default: 1e9)"},
             {"--limit-hz", &limit_hz_,
              "With --stable, the rate that counts as a runaway (default: from the recording)"},
             {"--max-duration-s", &max_duration_s_, "Fit only this much of the observed time"},
             {"--seed", &settings_.seed, "The seed of the KS test's correction, and of --stable"},
             {"--threads", &threads_, "Threads to use (default: all cores)"},
             {"--json", &json_, "Print the report as JSON, with each unit's KS plot"}});
    }

    ExitStatus run() override {
        complete_settings();
        if (!dry_run_) check_output();

        FitReport report;
        const BinnedSpikes spikes = read_spikes(report);
        if (dry_run_) {
            report["notes"] = notes_;
            print(report, dry_run_summary(report["read"], report["units"]));
            return ExitStatus::done;
        }
        const Fit likeliest = fit_with_progress(spikes);
        std::optional<StableFit> stable;
        if (stable_) stable = stabilise_with_progress(spikes, likeliest);
        const Fit& fit = stable ? stable->fit : likeliest;
        for (const std::string& note : fit_notes(fit, settings_.ridge)) warn(note);
        report["notes"] = notes_;
        report.update(describe_fit(fit, spikes, settings_.ridge));
        if (stable) {
            report["stable"] =
                describe_stabilising(*stable, likeliest, spikes, settings_.ridge, horizon_s());
        }

        write_file(output_, to_yaml(fit.model) + fit_block(report));
        print(report, fit_summary(report));
        return ExitStatus::done;
    }

private:
    void check_output() const {
        if (output_.empty()) throw InputError("--output is required; see hawkesweep fit --help");
        for (const std::string& path : paths_) require_distinct(output_, path);
        require_text_writable(output_);
        if (const auto file = reading_.settings().intervals_file) require_distinct(output_, *file);
    }

    void print(const FitReport& report, const std::string& summary) const {
        fmt::print("{}",
                   json_ ? report.dump(2, ' ', false, FitReport::error_handler_t::replace) + '\n'
                         : summary);
    }

    void complete_settings() {
        ModelForm& form = settings_.form;
        const double bins = std::ceil(form.refractory_ms / form.dt_ms - 1e-9);
        if (refractory_ms_) {
            form.refractory_ms = *refractory_ms_;
        } else if (std::abs(bins * form.dt_ms - form.refractory_ms) > 1e-9) {
            form.refractory_ms = bins * form.dt_ms;
        }
        const bool is_map = basis_.find(':') != std::string::npos;
        form.basis = read_basis(YamlField::parse(is_map ? basis_ : "kind: " + basis_, "--basis"));
        validate_fit(settings_, 1);
        settings_.threads = threads_.value_or(available_cores());
        if (settings_.threads < 1) throw InputError("--threads must be at least 1");
        if (min_spikes_ < 0) throw InputError("--min-spikes cannot be negative");
        if (max_duration_s_ && !(*max_duration_s_ > 0)) {
            throw InputError("--max-duration-s must be positive");
        }
        if (horizon_s_ && !stable_) throw InputError("--horizon-s needs --stable");
        if (limit_hz_ && !stable_) throw InputError("--limit-hz needs --stable");
        if (limit_hz_) limit_hz_ = limit_from_option(form, limit_hz_);
        if (!(horizon_s() >= StableSettings::least_horizon_s &&
              horizon_s() <= StableSettings::longest_horizon_s)) {
            throw InputError(fmt::format("--horizon-s must be from {:g} to {:g}",
                                         StableSettings::least_horizon_s,
                                         StableSettings::longest_horizon_s));
        }
    }

    BinnedSpikes read_spikes(FitReport& report) {
        const Recording recording = reading_.read(paths_);
        const std::vector<int>& chosen = recording.chosen;
        const std::vector<int> units =
            active_units(recording, chosen, min_spikes_, settings_.form, max_duration_s_);
        if (units.empty()) {
            throw InputError(
                fmt::format("no unit has {} usable spikes (--min-spikes)", min_spikes_));
        }
        validate_fit(settings_, static_cast<int>(units.size()));
        BinnedSpikes spikes = bin_spikes(recording, units, settings_.form, max_duration_s_);
        for (const std::string& note : reading_notes(recording, spikes)) warn(note);
        if (units.size() < chosen.size()) {
            warn(fmt::format("Units left out for having fewer than {} usable spikes: {}.",
                             min_spikes_, chosen.size() - units.size()));
        }
        report["source"] = paths_;
        for (const std::string& path : paths_) report["checksums"].push_back(checksum(path));
        report["unit_ids"] = spikes.ids;
        report["settings"] = describe_settings();
        report["read"] = describe_reading(recording, spikes);
        if (dry_run_) report["units"] = describe_units_read(recording, spikes);
        return spikes;
    }

    FitReport describe_settings() const {
        FitReport settings{{"dt_ms", settings_.form.dt_ms},
                           {"refractory_ms", settings_.form.refractory_ms},
                           {"history_ms", settings_.form.history_ms},
                           {"basis", basis_},
                           {"ridge", settings_.ridge},
                           {"seed", settings_.seed}};
        settings.update(describe_read_options(reading_.settings()));
        if (max_duration_s_) settings["max_duration_s"] = *max_duration_s_;
        if (min_spikes_ > 0) settings["min_spikes"] = min_spikes_;
        return settings;
    }

    Fit fit_with_progress(const BinnedSpikes& spikes) const {
        Progress progress("fitting", spikes.units());
        FitSettings settings = settings_;
        settings.on_progress = [&](int done) { progress.update(done); };
        return fit_model(spikes, settings);
    }

    double horizon_s() const { return horizon_s_.value_or(StableSettings{}.horizon_s); }

    StableFit stabilise_with_progress(const BinnedSpikes& spikes, const Fit& fit) const {
        constexpr double usual_fits = 20;  // their number is not known ahead
        Progress progress("stabilising", 1);
        const auto show = [&](int fits) {
            progress.update(fits / (fits + usual_fits), fmt::format("{} further fits", fits));
        };
        return stabilise(spikes, fit, settings_, {horizon_s(), limit_hz_, show});
    }

    void warn(const std::string& note) {
        fmt::print(stderr, "note: {}\n", note);
        notes_.push_back(note);
    }

    std::vector<std::string> paths_;
    std::string output_;
    bool dry_run_ = false;
    std::int64_t min_spikes_ = 0;
    std::optional<double> refractory_ms_;
    std::string basis_ = "erlang";
    std::optional<double> max_duration_s_;
    std::optional<int> threads_;
    bool stable_ = false;
    std::optional<double> horizon_s_;
    std::optional<double> limit_hz_;
    bool json_ = false;
    SpikeOptions reading_;
    FitSettings settings_;
    std::vector<std::string> notes_;
};

}  // namespace

std::unique_ptr<Command> fit_command() {
    return std::make_unique<FitCommand>();
}

}  // namespace hawkesweep
