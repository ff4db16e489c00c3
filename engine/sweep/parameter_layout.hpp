#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "model/model_file.hpp"
#include "sweep/family.hpp"

namespace hawkesweep {

/// What random and grid sweeps have in common: `model:`, and one entry for the baseline and for
/// each coefficient of the auto- and cross-history filters. They differ in what an entry may be.
struct ParameterLayout {
    /// Fills in the description's form and neurons. `other_keys` are the family's own.
    ParameterLayout(const FamilySource& source, std::vector<std::string> other_keys,
                    SweepDescription& description);

    BaselineField baseline;
    std::optional<Input> input;
    std::vector<YamlField> auto_coefficients;
    std::vector<YamlField> cross_coefficients;  ///< May be empty with one neuron.

    static double read_coefficient(const YamlField& number);
};

using ReadNumber = std::function<double(const YamlField&)>;

}  // namespace hawkesweep
