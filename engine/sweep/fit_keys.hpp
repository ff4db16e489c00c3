#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/yaml_field.hpp"
#include "pipeline/fit_options.hpp"
#include "sweep/description.hpp"

// The options of `fit`, as a fitted sweep's file gives them.
namespace hawkesweep {

/// Those under `networks:`.
const std::vector<std::string>& fit_keys();

/// Reads them, and adds their identity and checksums to the description.
FitOptions read_fit_keys(const YamlField& networks, SweepDescription& description);

/// `model:`, with the defaults of `fit` for whatever it leaves out.
ModelForm read_fitted_form(const YamlField& root, FitOptions options,
                           std::optional<double> bin_width_ms, std::vector<std::string>& notes);

}  // namespace hawkesweep
