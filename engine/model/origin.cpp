#include "model/origin.hpp"

#include "hawkesweep/errors.hpp"

namespace hawkesweep {
namespace {

template <class Read>
auto for_each_neuron(const std::optional<YamlField>& list, int neurons, Read read) {
    std::vector<decltype(read(*list))> values;
    if (!list) return values;
    try {
        for (const YamlField& entry : list->list(neurons, "neuron")) values.push_back(read(entry));
    } catch (const InputError&) {
        values.clear();
    }
    return values;
}

}  // namespace

std::optional<YamlField> entry_of(const std::optional<YamlField>& map, std::string_view key) {
    return map && map->is_map() ? map->find(key) : std::nullopt;
}

ModelUnits read_model_units(const YamlField& model_file, int neurons) {
    const auto fit = model_file.find("fit");
    auto ids = entry_of(fit, "unit_ids");
    if (!ids) ids = entry_of(model_file.find("origin"), "unit_id");
    return {for_each_neuron(ids, neurons, [](const YamlField& id) { return id.text(); }),
            for_each_neuron(entry_of(fit, "units"), neurons, [](const YamlField& unit) {
                return unit.at("rate_hz").number(0, 1e12);
            })};
}

}  // namespace hawkesweep
