#include "fit/fit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/basis.hpp"
#include "model/network.hpp"
#include "model/nonlinearity.hpp"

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

void validate_fit(const FitSettings& settings, int units) {
    if (settings.ridge && !(*settings.ridge >= 0 && *settings.ridge <= 1e12)) {
        throw InputError(
            fmt::format("the ridge must be auto or from 0 to 1e12, not {}", *settings.ridge));
    }
    if (settings.cross_ridge &&
        !(settings.ridge && *settings.cross_ridge >= 0 && *settings.cross_ridge <= 1e12)) {
        throw InputError("--cross-ridge must be from 0 to 1e12, and needs a number for --ridge");
    }
    validate(settings.form.basis);
    validate(settings.form.nonlinearity);
    validate_size(settings.form, units);
    if (basis_size(settings.form) > max_fitted_basis_size) {
        throw InputError(fmt::format(
            "a fit takes at most {} coefficients for each filter, not {}; shorten the history or "
            "widen the bins",
            max_fitted_basis_size, basis_size(settings.form)));
    }
}

}  // namespace hawkesweep
