#include "fit/fit.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <numeric>

#include "core/threads.hpp"
#include "fit/likelihood.hpp"
#include "fit/optimum.hpp"
#include "fit/preconditioner.hpp"
#include "model/basis.hpp"
#include "model/network.hpp"

namespace hawkesweep {
namespace {

constexpr int max_fitted_basis_size = 1000;

/// Newton's method costs about this per bin, where one batch of L-BFGS costs a constant.
bool newton_is_quicker(const Design& design) {
    return design.spikes().units() * std::pow(design.parameters(), 2) < 20'000;
}

/// With no ridge at all, a lag that separates spikes from silence has no finite optimum.
constexpr double least_ridge = 1e-7;

/// Up to this size Newton's method takes over where L-BFGS has not converged.
constexpr int max_newton_parameters = 512;

/// As many of `threads` as can each hold a batch in half of the machine's memory.
int threads_within_memory(const BinnedSpikes& spikes, int threads) {
    const double batch_bytes = 2. * spikes.bins * sizeof(fit_kernels::Lanes);
    const double budget_bytes = 0.5 * static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                                static_cast<double>(sysconf(_SC_PAGESIZE));
    if (batch_bytes > budget_bytes) {
        throw InputError(
            fmt::format("fitting {:g} s in bins of {:g} ms needs {:.1f} GB, over half of this "
                        "machine's memory; "
                        "remove any stray time, or fit a part (--intervals, --max-duration-s)",
                        spikes.bins * spikes.grid.dt_s, spikes.grid.dt_s * 1e3, batch_bytes / 1e9));
    }
    return static_cast<int>(std::min<double>(threads, budget_bytes / batch_bytes));
}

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
    const int units = spikes.units();
    validate_fit(settings, units);
    use_serial_blas();
    const Design design(spikes, settings.form);
    const double ridge = std::max(settings.ridge, least_ridge);
    const bool by_newton = newton_is_quicker(design);
    const int threads =
        by_newton ? settings.threads : threads_within_memory(spikes, settings.threads);

    Fit fit{{settings.form, std::vector<double>(units),
             std::vector<double>(static_cast<std::size_t>(units) * design.couplings())},
            std::vector<UnitFit>(units)};
    std::atomic<int> done = 0;
    const auto keep = [&](const Optimum& optimum) {
        design.set_parameters(optimum.parameters, fit.model, optimum.unit);
        fit.units[optimum.unit] = {spikes.ids[optimum.unit], optimum.converged, optimum.iterations};
        if (settings.on_progress) settings.on_progress(++done);
    };

    std::vector<Optimum> starts;
    for (int unit = 0; unit < units; ++unit) {
        const Outcomes outcomes = spikes.outcomes(unit);
        Optimum start{unit, Eigen::VectorXd::Zero(design.parameters())};
        start.parameters[design.couplings()] = constant_drive(
            static_cast<double>(outcomes.spikes.size()), static_cast<double>(outcomes.bins()));
        start.converged = outcomes.spikes.empty() || outcomes.silences.empty();
        if (start.converged) {
            keep(start);
        } else {
            starts.push_back(std::move(start));
        }
    }
    // Units of like rate take about as many steps, so few lanes of a batch stand idle.
    std::stable_sort(starts.begin(), starts.end(), [&](const Optimum& a, const Optimum& b) {
        return spikes.trains[a.unit].size() < spikes.trains[b.unit].size();
    });

    std::optional<Preconditioner> preconditioner;
    if (!by_newton) preconditioner.emplace(design);
    const std::int64_t width = by_newton ? 1 : Convolution::lanes;
    parallel_for((std::ssize(starts) + width - 1) / width, threads, [&](std::int64_t index) {
        std::vector<Optimum> batch(
            starts.begin() + index * width,
            starts.begin() + std::min((index + 1) * width, std::ssize(starts)));
        if (preconditioner) maximise_by_lbfgs(design, *preconditioner, ridge, batch);
        for (Optimum& optimum : batch) {
            if (!optimum.converged && design.parameters() <= max_newton_parameters) {
                maximise_by_newton(design, ridge, optimum);
            }
            keep(optimum);
        }
    });

    validate(fit.model);
    std::vector<Goodness> goodness = assess(spikes, fit.model, settings.seed, threads);
    for (int unit = 0; unit < units; ++unit) fit.units[unit].goodness = std::move(goodness[unit]);
    return fit;
}

}  // namespace hawkesweep
