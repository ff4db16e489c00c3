#include "sweep/parameter_layout.hpp"

#include "model/basis.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"

namespace hawkesweep {

ModelForm read_sweep_form(const YamlField& root) {
    const YamlField model = root.at("model");
    model.allow_keys(model_form_keys);
    return read_model_form(model);
}

ParameterLayout::ParameterLayout(const FamilySource& source, std::vector<std::string> other_keys,
                                 SweepDescription& description) {
    const YamlField& networks = source.networks;
    other_keys.insert(other_keys.begin(),
                      {"kind", "neurons", "log_baseline_hz", "baseline_hz", "auto", "cross"});
    networks.allow_keys(other_keys);

    description.form = read_sweep_form(source.root);
    const YamlField neurons = networks.at("neurons");
    description.neurons = static_cast<int>(neurons.integer(1, limits::neurons));
    require_size_within_limits(description.form, description.neurons, neurons);

    const BaselineField found = find_baseline(networks);
    baseline = found.field;
    baseline_is_log = found.is_log;

    const int size = basis_size(description.form);
    auto_coefficients = networks.at("auto").list(size, "basis function");
    if (description.neurons > 1 || networks.find("cross")) {
        cross_coefficients = networks.at("cross").list(size, "basis function");
    }
}

double ParameterLayout::read_baseline(const YamlField& number) const {
    return baseline_is_log ? read_coefficient(number) : number.positive_number();
}

double ParameterLayout::read_coefficient(const YamlField& number) {
    return number.number(-limits::magnitude, limits::magnitude);
}

}  // namespace hawkesweep
