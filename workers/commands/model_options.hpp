#pragma once

#include <optional>
#include <string>
#include <vector>

#include "commands/command.hpp"
#include "hawkesweep/model.hpp"
#include "hawkesweep/simulation.hpp"

namespace hawkesweep {

/// The arguments of the commands that simulate one model.
class ModelOptions {
public:
    std::vector<Option> options();

    const std::string& name() const { return name_; }
    std::filesystem::path path() const;

    /// Throws an InputError that names the option at fault.
    SimulationSettings settings(const Model& model) const;

private:
    std::string name_;
    SimulationSettings settings_;
    std::optional<std::string> initial_rate_hz_;
};

/// The divergence limit, given the value of --limit-hz. Throws InputError.
double limit_from_option(const ModelForm& form, std::optional<double> limit_hz);

/// Throws InputError unless an option's value is within the bounds.
void require_option_within(const std::string& name, double value, double low, double high);

/// The entries of "a,b,c", without the spaces around them.
std::vector<std::string> comma_separated(const std::string& text);

}  // namespace hawkesweep
