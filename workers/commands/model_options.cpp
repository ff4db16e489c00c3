#include "commands/model_options.hpp"

#include <fmt/core.h>

#include <sstream>

#include "commands/shipped_sweeps.hpp"
#include "io/text.hpp"
#include "model/lag_grid.hpp"
#include "model/limits.hpp"
#include "model/setting_error.hpp"

namespace hawkesweep {

std::vector<Option> ModelOptions::options() {
    return {
        {"MODEL", &name_, "A model file, or the name of a shipped model", required},
        {"--duration-s", &settings_.duration_s, "Length of a realization"},
        {"--seed", &settings_.seed, "Seed of the random streams"},
        {"--network-id", &settings_.network_id, "Use the streams of this network of a sweep"},
        {"--initial-rate-hz", &initial_rate_hz_,
         "Start from a history at this rate: one for all neurons, or a,b,... for each"},
        {"--limit-hz", &settings_.limit_hz, "Divergence limit; by default 0.9/refractory"},
    };
}

std::filesystem::path ModelOptions::path() const {
    return find_model(name_);
}

SimulationSettings ModelOptions::settings(const Model& model) const {
    const LagGrid grid(model.form);
    SimulationSettings settings = settings_;
    require_option_within("--duration-s", settings.duration_s, grid.dt_s, limits::duration_s);
    settings.limit_hz = limit_from_option(model.form, settings.limit_hz);
    if (!initial_rate_hz_) return settings;

    const std::string option = "--initial-rate-hz";
    for (const std::string& word : comma_separated(*initial_rate_hz_)) {
        char* end = nullptr;
        const double rate_hz = std::strtod(word.c_str(), &end);
        if (word.empty() || *end != '\0') {
            throw InputError(option + ": expected a number, got " + in_quotes(word));
        }
        require_option_within(option, rate_hz, 0, grid.ceiling_hz());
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
