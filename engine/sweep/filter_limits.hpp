#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/yaml_field.hpp"
#include "model/lag_grid.hpp"
#include "sweep/description.hpp"

namespace hawkesweep {

/// The paper's three rules for a random filter, each of which may be left out. They apply to η̃,
/// the filter without a neuron's own blocked lags.
class FilterLimits {
public:
    /// Reads `peak`, `integral_ms` and `end`, and adds them to the description's identity.
    FilterLimits(const YamlField& map, SweepDescription& description);

    /// The key of the first rule that the filter breaks, if any.
    std::optional<std::string_view> broken_rule(std::span<const double> coefficients,
                                                bool is_auto) const;

private:
    LagGrid grid_;
    std::vector<double> basis_table_;
    double peak_;         ///< max|η| must be below this,
    double integral_ms_;  ///< |∫η| below this,
    double end_;          ///< and |η| at the history length below this.
};

}  // namespace hawkesweep
