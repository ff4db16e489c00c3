#include "sweep/parameter_layout.hpp"

#include <fmt/core.h>
#include <xxhash.h>

#include "model/basis.hpp"
#include "model/input_keys.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"
#include "sweep/stored_model.hpp"

namespace hawkesweep {
namespace {

BaselineField find_baseline(const YamlField& networks, std::vector<std::string> keys) {
    keys.insert(keys.begin(), {"kind", "neurons", "auto", "cross"});
    keys.insert(keys.end(), BaselineField::keys.begin(), BaselineField::keys.end());
    networks.allow_keys(keys);
    return BaselineField(networks);
}

/// A long table's numbers stand for themselves by a checksum, wherever they were read from.
std::string spelling(const std::vector<double>& table, int columns) {
    return fmt::format("{} x {} numbers, xxh3:{:016x}", table.size() / columns, columns,
                       XXH3_64bits(table.data(), table.size() * sizeof(double)));
}

}  // namespace

ParameterLayout::ParameterLayout(const FamilySource& source, std::vector<std::string> other_keys,
                                 SweepDescription& description)
    : baseline(find_baseline(source.networks, std::move(other_keys))) {
    const YamlField& networks = source.networks;
    const YamlField model = source.root.at("model");
    std::vector<std::string> keys = form_keys();
    keys.emplace_back("input");
    model.allow_keys(keys);
    description.form = read_model_form(model);
    const YamlField neurons = networks.at("neurons");
    description.neurons = static_cast<int>(neurons.integer(1, limits::neurons));
    require_size_within_limits(description.form, description.neurons, neurons);

    if (const auto field = model.find("input")) {
        input = read_input(*field, description.form.dt_ms, description.neurons);
        share_input(*input, description);
        description.identity["model.input.frame_ms"] = yaml_number(input->frame_ms);
        description.identity["model.input.filters"] = spelling(input->filters, input->lags);
        description.identity["model.input.values"] = spelling(input->values, input->signals);
    }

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
