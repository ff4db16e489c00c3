#pragma once

#include <optional>
#include <string>
#include <vector>

#include "escape/escape.hpp"
#include "hawkesweep/prediction.hpp"

namespace hawkesweep {

/// Those of method_names() that can judge models of this form, in that order.
std::vector<std::string> applicable_methods(const ModelForm& form);

/// Throws an InputError that says why, if a method is unknown or cannot judge models of this form.
void require_applicable(const ModelForm& form, const std::string& method);

namespace theory {

/// predict(), which also leaves in `escape` all that ESCAPE found, if that is among the methods.
std::vector<Prediction> predict_with_escape(const Model& model,
                                            const std::vector<std::string>& methods,
                                            const PredictionSettings& settings,
                                            std::optional<Escape>& escape);

}  // namespace theory
}  // namespace hawkesweep
