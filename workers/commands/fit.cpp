#include "fit/fit.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "commands/command.hpp"
#include "commands/model_options.hpp"
#include "core/threads.hpp"
#include "io/files.hpp"
#include "io/progress.hpp"
#include "model/model_file.hpp"
#include "reports/fit_report.hpp"

namespace hawkesweep {
namespace {

class FitCommand : public Command {
public:
    Help help() const override {
        return {"fit", "Fit a model to recorded spikes, and say how well it fits",
                "hawkesweep fit session.nwb --units 12,15 -o model.yaml"};
    }

    std::vector<Option> options() override {
        return {
            {"SPIKES", &paths_, "Text, NWB, SONATA, a Phy folder, or NEST's files", required},
            {"-o,--output", &output_, "The model file to write", required},
            {"--units", &units_, "The ids of the units to fit, as a,b,c (default: all)"},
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
            {"--intervals", &intervals_, "A table of the start and stop of each observed interval"},
            {"--max-duration-s", &max_duration_s_, "Fit only this much of the observed time"},
            {"--time-unit", &read_.time_unit, "The unit of the times", false, {"s", "ms", "us"}},
            {"--time-column", &read_.time_column, "The times' column: a name, or a number from 1"},
            {"--unit-column", &read_.unit_column, "The ids' column: a name, or a number from 1"},
            {"--column-per-unit", &read_.column_per_unit, "Each column holds one unit's times"},
            {"--population", &read_.population, "The population to read from a SONATA file"},
            {"--seed", &settings_.seed, "The seed of the KS test's correction, and of --stable"},
            {"--threads", &threads_, "Threads to use (default: all cores)"},
            {"--json", &json_, "Print the report as JSON, with each unit's KS plot"}};
    }

    ExitStatus run() override {
        complete_settings();
        for (const std::string& path : paths_) require_distinct(output_, path);
        require_text_writable(output_);
        if (intervals_) require_distinct(output_, *intervals_);

        FitReport report;
        const BinnedSpikes spikes = read_spikes(report);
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
        fmt::print("{}",
                   json_ ? report.dump(2, ' ', false, FitReport::error_handler_t::replace) + '\n'
                         : fit_summary(report));
        return ExitStatus::done;
    }

private:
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
        if (intervals_) read_.intervals_file = *intervals_;
    }

    std::vector<std::string> chosen_ids() const {
        std::vector<std::string> ids = comma_separated(units_.value_or(""));
        std::erase(ids, "");
        if (units_ && ids.empty()) throw InputError("--units names no unit");
        return ids;
    }

    BinnedSpikes read_spikes(FitReport& report) {
        const Recording recording = read_recording({paths_.begin(), paths_.end()}, read_);
        const std::vector<int> chosen = find_units(recording, chosen_ids());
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
        return spikes;
    }

    FitReport describe_settings() const {
        FitReport settings{{"dt_ms", settings_.form.dt_ms},
                           {"refractory_ms", settings_.form.refractory_ms},
                           {"history_ms", settings_.form.history_ms},
                           {"basis", basis_},
                           {"ridge", settings_.ridge},
                           {"seed", settings_.seed}};
        const auto add_if_given = [&](const char* key, const auto& value) {
            if (value) settings[key] = *value;
        };
        add_if_given("intervals", intervals_);
        add_if_given("max_duration_s", max_duration_s_);
        add_if_given("time_unit", read_.time_unit);
        add_if_given("time_column", read_.time_column);
        add_if_given("unit_column", read_.unit_column);
        add_if_given("population", read_.population);
        if (read_.column_per_unit) settings["column_per_unit"] = true;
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
    std::optional<std::string> units_;
    std::int64_t min_spikes_ = 0;
    std::optional<double> refractory_ms_;
    std::string basis_ = "erlang";
    std::optional<std::string> intervals_;
    std::optional<double> max_duration_s_;
    std::optional<int> threads_;
    bool stable_ = false;
    std::optional<double> horizon_s_;
    std::optional<double> limit_hz_;
    bool json_ = false;
    ReadOptions read_;
    FitSettings settings_;
    std::vector<std::string> notes_;
};

}  // namespace

std::unique_ptr<Command> fit_command() {
    return std::make_unique<FitCommand>();
}

}  // namespace hawkesweep
