#include "theory/rate_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/stop.hpp"
#include "io/text.hpp"
#include "model/nonlinearity.hpp"
#include "theory/log_rate.hpp"

namespace hawkesweep::theory {
namespace {

struct MapRecipe {
    std::string_view name;
    std::unique_ptr<RateMap> (*make)(const Network&, Average, double cap_hz);
    Average average;
};

constexpr std::array map_recipes{
    MapRecipe{"MF", make_mean_field_map, Average::inside},
    MapRecipe{"EME1", make_mean_field_map, Average::outside},
    MapRecipe{"QR", make_quasi_renewal_map, Average::outside},
    MapRecipe{"QRMF", make_quasi_renewal_map, Average::inside},
};

}  // namespace

const std::vector<std::string>& map_names() {
    static const std::vector<std::string> names = [] {
        std::vector<std::string> list;
        list.reserve(map_recipes.size());
        for (const MapRecipe& recipe : map_recipes) list.emplace_back(recipe.name);
        return list;
    }();
    return names;
}

bool map_applies(std::string_view name, const Nonlinearity& nonlinearity) {
    return std::any_of(map_recipes.begin(), map_recipes.end(), [&](const MapRecipe& recipe) {
        return recipe.name == name && (recipe.average == Average::inside || is_exp(nonlinearity));
    });
}

std::unique_ptr<RateMap> make_rate_map(std::string_view name, const Network& network,
                                       std::optional<double> limit_hz) {
    for (const MapRecipe& recipe : map_recipes) {
        if (recipe.name != name) continue;
        if (!map_applies(name, network.nonlinearity())) {
            throw InputError(std::string(name) + " needs the nonlinearity exp");
        }
        return recipe.make(network, recipe.average, network.grid().cap_hz(limit_hz));
    }
    throw InputError("unknown map " + in_quotes(name) + suggestion(name, map_names()));
}

double blocked_at(const Network& network) {
    constexpr double blocking_nats = -100;
    if (!std::holds_alternative<LagBasis>(network.model().form.basis)) return -INFINITY;
    return blocking_nats / LogRate(network.nonlinearity()).steepness();
}

std::vector<double> history_kernel(const Network& network, int target, int source,
                                   Average average) {
    std::vector<double> kernel = network.filter(target, source);
    if (average == Average::outside) {
        for (double& value : kernel) value = std::expm1(std::min(value, max_exponent));
        if (target == source) std::fill_n(kernel.begin(), network.grid().refractory_bins - 1, -1.0);
    } else if (const double blocked = blocked_at(network); std::isfinite(blocked)) {
        // As the paper does, η̃ leaves out a neuron's own blocked lags. Another neuron's spike
        // costs it one bin, as in γ.
        const double in_its_place =
            target == source ? 0 : -1 / LogRate(network.nonlinearity()).steepness();
        std::replace_if(
            kernel.begin(), kernel.end(), [&](double value) { return value <= blocked; },
            in_its_place);
    }
    return kernel;
}

Matrix kernel_integrals(const Network& network, Average average) {
    Matrix integrals(network.neurons(), network.neurons());
    for (int target = 0; target < network.neurons(); ++target) {
        throw_if_stopped();
        for (int source = 0; source < network.neurons(); ++source) {
            const std::vector<double> kernel = history_kernel(network, target, source, average);
            integrals(target, source) =
                network.grid().dt_s * std::accumulate(kernel.begin(), kernel.end(), 0.0);
        }
    }
    return integrals;
}

}  // namespace hawkesweep::theory
