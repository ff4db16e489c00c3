#pragma once

#include <string>
#include <vector>

#include "hawkesweep/model.hpp"
#include "io/yaml_field.hpp"
#include "model/form_keys.hpp"

namespace hawkesweep {

/// Whichever of `baseline_hz`, `log_baseline_hz` and `bias` a map has; it must have just one.
class BaselineField {
public:
    static const std::vector<std::string> keys;

    explicit BaselineField(const YamlField& map);

    const std::string& key() const { return key_; }
    const YamlField& field() const { return field_; }

    /// One of its numbers, as it is written.
    double read(const YamlField& number) const;

    /// The bias that such a number stands for. Throws InputError.
    double bias(double number, const Nonlinearity& nonlinearity) const;

private:
    std::string key_;
    YamlField field_;
};

/// validate_size, with an error that points at `neurons_field`.
void require_size_within_limits(const ModelForm& form, int neurons, const YamlField& neurons_field);

/// Reads a whole model file. `fit:` and `origin:` say where a model came from, in any form.
Model read_model(const YamlField& root);

/// The text of a model file, to which a `fit:` or `origin:` block may be appended.
std::string to_yaml(const Model& model);

}  // namespace hawkesweep
