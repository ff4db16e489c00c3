#pragma once

#include <optional>
#include <string>
#include <vector>

#include "commands/command.hpp"
#include "commands/spike_options.hpp"
#include "hawkesweep/model.hpp"
#include "hawkesweep/simulation.hpp"
#include "model/origin.hpp"

namespace hawkesweep {

struct LoadedModel {
    YamlField file;
    Model model;
    ModelUnits units;
    SimulationSettings settings;  ///< With a limit only if one was given.
};

/// The arguments of the commands that simulate one model.
class ModelOptions {
public:
    /// These, with the command's `own` among them.
    std::vector<Option> options(std::vector<Option> own);

    const std::string& name() const { return name_; }
    std::filesystem::path path() const;

    /// Throws an InputError that names the option at fault.
    LoadedModel load() const;

    /// The files that load() reads.
    std::vector<std::filesystem::path> inputs(const LoadedModel& loaded) const;

private:
    SimulationSettings settings(const Model& model) const;

    std::string name_;
    SimulationSettings settings_;
    std::optional<std::string> initial_rate_hz_;
    std::vector<std::string> history_;
    SpikeOptions reading_;
};

inline constexpr const char* limit_help =
    "Divergence limit; by default 0.9/refractory, or 450 with counts";

/// The divergence limit, given the value of --limit-hz. Throws InputError.
double limit_from_option(const ModelForm& form, std::optional<double> limit_hz);

/// Throws InputError unless an option's value is within the bounds.
void require_option_within(const std::string& name, double value, double low, double high);

/// The entries of "a,b,c", without the spaces around them.
std::vector<std::string> comma_separated(const std::string& text);

}  // namespace hawkesweep
