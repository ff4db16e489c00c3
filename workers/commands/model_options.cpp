#include "commands/model_options.hpp"

#include <fmt/core.h>

#include <sstream>

#include "commands/shipped_sweeps.hpp"
#include "io/text.hpp"
#include "model/input_keys.hpp"
#include "model/lag_grid.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"
#include "model/setting_error.hpp"
#include "spikes/history.hpp"

namespace hawkesweep {

std::vector<Option> ModelOptions::options(std::vector<Option> own) {
    own.insert(
        own.begin(),
        {
            {"MODEL", &name_, "A model file, or the name of a shipped model", required},
            {"--duration-s", &settings_.duration_s, "Length of a realization"},
            {"--seed", &settings_.seed, "Seed of the random streams"},
            {"--network-id", &settings_.network_id, "Use the streams of this network of a sweep"},
            {"--initial-rate-hz", &initial_rate_hz_,
             "Start from a history at this rate: one for all neurons, or a,b,... for each"},
            {"--limit-hz", &settings_.limit_hz, limit_help},
        });
    own.push_back({"--history", &history_, "Go on from the end of these spikes, read as follows"});
    return reading_.options(std::move(own));
}

std::filesystem::path ModelOptions::path() const {
    return find_model(name_);
}

LoadedModel ModelOptions::load() const {
    LoadedModel loaded{YamlField::load(path())};
    loaded.model = read_model(loaded.file);
    loaded.units = read_model_units(loaded.file, loaded.model.neurons());
    loaded.settings = settings(loaded.model);
    if (history_.empty()) {
        if (const auto option = reading_.any_given())
            throw InputError(*option + " needs --history");
        return loaded;
    }
    if (initial_rate_hz_)
        throw InputError("expected either --history or --initial-rate-hz, not both");
    const Recording recording = reading_.read(history_);
    for (const auto& notes : {recording.notes, continue_from(recording, loaded.model,
                                                             loaded.units.ids, loaded.settings)}) {
        for (const std::string& note : notes) fmt::print(stderr, "note: {}\n", note);
    }
    return loaded;
}

std::vector<std::filesystem::path> ModelOptions::inputs(const LoadedModel& loaded) const {
    std::vector<std::filesystem::path> paths(history_.begin(), history_.end());
    paths.push_back(path());
    if (const auto values = input_file_field(loaded.file)) paths.push_back(values->path());
    if (const auto intervals = reading_.settings().intervals_file) paths.push_back(*intervals);
    return paths;
}

SimulationSettings ModelOptions::settings(const Model& model) const {
    const LagGrid grid(model.form);
    SimulationSettings settings = settings_;
    require_option_within("--duration-s", settings.duration_s, grid.dt_s, limits::duration_s);
    const double limit_hz = limit_from_option(model.form, settings.limit_hz);
    if (!initial_rate_hz_) return settings;

    const std::string option = "--initial-rate-hz";
    for (const std::string& word : comma_separated(*initial_rate_hz_)) {
        char* end = nullptr;
        const double rate_hz = std::strtod(word.c_str(), &end);
        if (word.empty() || *end != '\0') {
            throw InputError(option + ": expected a number, got " + in_quotes(word));
        }
        require_option_within(option, rate_hz, 0, grid.cap_hz(limit_hz));
        settings.initial_rate_hz.push_back(rate_hz);
    }
    const auto given = std::ssize(settings.initial_rate_hz);
    if (given != 1 && given != model.neurons()) {
        throw InputError(fmt::format("{}: expected one rate, or one for each of {} neurons, got {}",
                                     option, model.neurons(), given));
    }
    return settings;
}

double limit_from_option(const ModelForm& form, std::optional<double> limit_hz) {
    const LagGrid grid(form);
    try {
        return grid.limit_hz(limit_hz);
    } catch (const SettingError& error) {
        throw InputError("--limit-hz: " + error.problem);
    }
}

void require_option_within(const std::string& name, double value, double low, double high) {
    if (value >= low && value <= high) return;
    throw InputError(
        fmt::format("{}: expected a number from {:g} to {:g}, got {:g}", name, low, high, value));
}

std::vector<std::string> comma_separated(const std::string& text) {
    std::vector<std::string> words;
    std::istringstream stream(text + ',');
    for (std::string word; std::getline(stream >> std::ws, word, ',');) {
        words.push_back(word.substr(0, word.find_last_not_of(' ') + 1));
    }
    return words;
}

}  // namespace hawkesweep
