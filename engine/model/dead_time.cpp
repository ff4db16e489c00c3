#include "model/dead_time.hpp"

#include <algorithm>

#include "model/basis.hpp"
#include "model/input.hpp"
#include "model/nonlinearity.hpp"

namespace hawkesweep {
namespace {

/// Under the least budget that the simulator can draw.
constexpr double impossible_hazard = 1e-10;

/// The first lag at which a neuron can spike again, however much it is excited.
int first_open_lag(const Network& network, int neuron, double peak_input) {
    const LagGrid& grid = network.grid();
    const std::vector<double> own = network.filter(neuron, neuron);
    double drive = network.bias(neuron) + peak_input;
    int lag = grid.refractory_bins;
    const auto blocked = [&] {
        return lag <= grid.lags && own[lag - 1] < 0 &&
               rate_hz(network.nonlinearity(), drive + own[lag - 1]) * grid.dt_s <
                   impossible_hazard;
    };
    if (!blocked()) return lag;
    for (int source = 0; source < network.neurons(); ++source) {
        drive += most_excitation(network.filter(neuron, source), grid.refractory_bins);
    }
    // A neuron that can never spike at all has no dead time to speak of.
    if (rate_hz(network.nonlinearity(), drive) * grid.dt_s < impossible_hazard) return lag;
    while (blocked()) ++lag;
    return lag;
}

}  // namespace

double most_excitation(const std::vector<double>& filter, int refractory_bins) {
    double sum = 0;
    for (auto first = filter.begin(); first != filter.end();) {
        const auto last = first + std::min<std::ptrdiff_t>(refractory_bins, filter.end() - first);
        sum += std::max(0.0, *std::max_element(first, last));
        first = last;
    }
    return sum;
}

Model with_dead_time_declared(const Model& model, const SimulationSettings& settings) {
    const Network network(model);
    if (network.has_counts()) return model;
    const std::vector<double> peak_input = InputDrive(model).peak();
    int bins = network.grid().lags + 1;
    for (int i = 0; i < network.neurons() && bins > network.grid().refractory_bins; ++i) {
        bins = std::min(bins, first_open_lag(network, i, peak_input[i]));
    }
    if (bins == network.grid().refractory_bins) return model;

    Model declared = model;
    if (auto* erlang = std::get_if<ErlangBasis>(&declared.form.basis)) {
        *erlang = resolved(*erlang, model.form.refractory_ms);
    }
    declared.form.refractory_ms = bins * model.form.dt_ms;
    const double ceiling_hz = LagGrid(declared.form).ceiling_hz();
    const auto above = [&](double rate_hz) { return rate_hz > ceiling_hz; };
    const bool out_of_reach = settings.limit_hz.value_or(0) >= ceiling_hz ||
                              std::ranges::any_of(settings.initial_rate_hz, above);
    return out_of_reach ? model : declared;
}

}  // namespace hawkesweep
