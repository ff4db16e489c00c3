#include <fmt/format.h>

#include <fstream>

#include "commands/command.hpp"
#include "commands/shipped_sweeps.hpp"
#include "commands/spike_options.hpp"
#include "commands/terminal_observer.hpp"
#include "core/stop.hpp"
#include "io/files.hpp"
#include "io/sheet.hpp"
#include "model/model_file.hpp"
#include "pipeline/score_recording.hpp"
#include "reports/fit_report.hpp"

namespace hawkesweep {
namespace {

/// The prefix also keeps a spreadsheet from taking an id for a formula.
std::string intensity_heading(const std::string& id) {
    std::string text;
    for (const char letter : on_one_line(id)) text.append(letter == '"' ? 2 : 1, letter);
    return text.find_first_of(",;\"") == std::string::npos ? "rate_hz_" + text
                                                           : "\"rate_hz_" + text + '"';
}

void write_intensity(const std::string& path, const Intensity& intensity, const FitReport& ids) {
    StagedFile staged(path);
    std::ofstream file(staged.path());
    file << "time_s";
    for (const FitReport& id : ids) file << ',' << intensity_heading(id);
    const std::size_t bins = intensity.times_s.size();
    for (std::size_t bin = 0; bin < bins && file; ++bin) {
        throw_if_stopped();
        file << fmt::format("\n{:.6f}", intensity.times_s[bin]);
        for (std::size_t unit = 0; unit < ids.size(); ++unit) {
            file << fmt::format(",{}", intensity.rate_hz[unit * bins + bin]);
        }
    }
    file << '\n';
    file.close();
    if (!file) throw std::system_error(errno, std::generic_category(), "cannot write " + path);
    staged.commit();
}

class ScoreCommand : public Command {
public:
    Help help() const override {
        return {"score", "Say how well a model predicts some spikes",
                "hawkesweep score model.yaml other-session.nwb"};
    }

    std::vector<Option> options() override {
        return reading_.options(
            {{"MODEL", &model_, "A model file, or the name of a shipped model", required},
             {"SPIKES", &paths_, SpikeOptions::formats, required},
             {"--intensity", &intensity_, "A CSV file to write, with each unit's rate in each bin"},
             {"--input", &input_, "A table of times and signals, in the place of the model's own"},
             {"--input-clock",
              &score_.input_clock,
              "What the input's times count from",
              false,
              {"recording", "trial"}},
             {"--max-duration-s", &score_.max_duration_s,
              "Score only this much of the observed time"},
             {"--seed", &score_.seed, "The seed of the KS test's correction"},
             {"--threads", &score_.threads, "Threads to use (default: all cores)"},
             {"--json", &json_, "Print the report as JSON, with each unit's KS plot"}});
    }

    ExitStatus run() override {
        const std::filesystem::path model_path = find_model(model_);
        const Provenance provenance{paths_, reading_.settings()};
        if (intensity_) check_output(model_path, provenance);
        const YamlField file = YamlField::load(model_path);
        const Model model = read_model(file);
        if (input_) score_.input = read_signals(*input_);
        if (const auto fit = file.find("fit")) score_.follow_fit(*fit);
        score_.intensity = intensity_.has_value();

        const auto [report, intensity] = score_recording(model, reading_.read(paths_), score_,
                                                         provenance, TerminalObserver().observer());
        if (intensity_) write_intensity(*intensity_, intensity, report["unit_ids"]);
        fmt::print("{}", json_ ? json_text(report) : score_summary(report));
        return ExitStatus::done;
    }

private:
    void check_output(const std::filesystem::path& model_path, const Provenance& provenance) const {
        require_distinct(*intensity_, model_path);
        for (const std::string& path : paths_) require_distinct(*intensity_, path);
        if (const auto& file = provenance.read_options.intervals_file)
            require_distinct(*intensity_, *file);
        if (input_) require_distinct(*intensity_, *input_);
        require_text_writable(*intensity_);
    }

    std::string model_;
    std::vector<std::string> paths_;
    std::optional<std::string> intensity_;
    std::optional<std::string> input_;
    bool json_ = false;
    SpikeOptions reading_;
    ScoreOptions score_;
};

}  // namespace

std::unique_ptr<Command> score_command() {
    return std::make_unique<ScoreCommand>();
}

}  // namespace hawkesweep
