#include "fit/fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "fit/optimiser.hpp"
#include "model/basis.hpp"
#include "model/network.hpp"

namespace hawkesweep {
namespace {

constexpr int max_fitted_basis_size = 1000;

}  // namespace

bool Fit::converged() const {
    return std::all_of(units.begin(), units.end(), [](const UnitFit& u) { return u.converged; });
}

double Fit::log_likelihood() const {
    double sum = 0;
    for (const UnitFit& unit : units) sum += unit.goodness.log_likelihood;
    return sum;
}

double Fit::bits_per_spike() const {
    double bits = 0;
    double spikes = 0;
    for (const UnitFit& unit : units) {
        bits += unit.goodness.bits_per_spike.value_or(0) * unit.goodness.spikes;
        spikes += unit.goodness.spikes;
    }
    return spikes > 0 ? bits / spikes : 0;
}

double ridge_penalty(const Model& model, int target, double ridge) {
    const std::size_t size = model.coupling.size() / model.neurons();
    const double* const row = &model.coupling[target * size];
    return ridge / 2 * std::inner_product(row, row + size, row, 0.);
}

void validate_fit(const FitSettings& settings, int units) {
    if (!(settings.ridge >= 0 && settings.ridge <= 1e12)) {
        throw InputError(fmt::format("the ridge must be from 0 to 1e12, not {}", settings.ridge));
    }
    validate(settings.form.basis);
    validate_size(settings.form, units);
    if (basis_size(settings.form) > max_fitted_basis_size) {
        throw InputError(fmt::format(
            "a fit takes at most {} coefficients for each filter, not {}; shorten the history or "
            "widen the bins",
            max_fitted_basis_size, basis_size(settings.form)));
    }
}

Fit fit_model(const BinnedSpikes& spikes, const FitSettings& settings) {
    validate_fit(settings, spikes.units());
    Optimiser optimiser(spikes, settings);
    optimiser.maximise_all();
    return optimiser.result();
}

}  // namespace hawkesweep
