#include "sweep/parameter_layout.hpp"

#include "model/basis.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"

namespace hawkesweep {
namespace {

BaselineField find_baseline(const YamlField& networks, std::vector<std::string> keys) {
    keys.insert(keys.begin(), {"kind", "neurons", "auto", "cross"});
    keys.insert(keys.end(), BaselineField::keys.begin(), BaselineField::keys.end());
    networks.allow_keys(keys);
    return BaselineField(networks);
}

}  // namespace

ParameterLayout::ParameterLayout(const FamilySource& source, std::vector<std::string> other_keys,
                                 SweepDescription& description)
    : baseline(find_baseline(source.networks, std::move(other_keys))) {
    const YamlField& networks = source.networks;
    const YamlField model = source.root.at("model");
    model.allow_keys(form_keys());
    description.form = read_model_form(model);
    const YamlField neurons = networks.at("neurons");
    description.neurons = static_cast<int>(neurons.integer(1, limits::neurons));
    require_size_within_limits(description.form, description.neurons, neurons);

    const int size = basis_size(description.form);
    auto_coefficients = networks.at("auto").list(size, "basis function");
    if (description.neurons > 1 || networks.find("cross")) {
        cross_coefficients = networks.at("cross").list(size, "basis function");
    }
}

double ParameterLayout::read_coefficient(const YamlField& number) {
    return number.number(-limits::magnitude, limits::magnitude);
}

}  // namespace hawkesweep
