#include "fit/optimiser.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <numeric>

#include "core/blas.hpp"
#include "core/threads.hpp"
#include "model/network.hpp"

namespace hawkesweep {
namespace {

/// Newton's method costs about this per bin, where one batch of L-BFGS costs a constant.
bool newton_is_quicker(const Design& design) {
    return design.spikes().units() * std::pow(design.parameters(), 2) < 20'000;
}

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

Optimiser::Optimiser(const BinnedSpikes& spikes, FitSettings settings)
    : settings_(std::move(settings)), design_(spikes, settings_.form) {
    const SerialBlas serial;
    if (!newton_is_quicker(design_)) {
        settings_.threads = threads_within_memory(spikes, settings_.threads);
        preconditioner_.emplace(design_);
    }
    for (int unit = 0; unit < spikes.units(); ++unit) {
        const Outcomes outcomes = spikes.outcomes(unit);
        const double drive = constant_drive(static_cast<double>(outcomes.spikes.size()),
                                            static_cast<double>(outcomes.bins()));
        constant_.push_back(outcomes.spikes.empty() || outcomes.silences.empty());
        optima_.push_back(
            {.unit = unit,
             .parameters = drive * Eigen::VectorXd::Unit(design_.parameters(), design_.couplings()),
             .penalty = Penalty(settings_.ridge),
             .converged = constant_.back()});
    }
}

void Optimiser::maximise_all() {
    std::vector<int> units(optima_.size());
    std::iota(units.begin(), units.end(), 0);
    std::atomic<int> done =
        static_cast<int>(std::erase_if(units, [&](int unit) { return constant_[unit]; }));
    // Units of like rate take about as many steps, so few lanes of a batch stand idle.
    const auto& trains = design_.spikes().trains;
    std::stable_sort(units.begin(), units.end(),
                     [&](int a, int b) { return trains[a].size() < trains[b].size(); });
    const std::int64_t count = std::ssize(units);
    const std::int64_t width = preconditioner_ ? Convolution::lanes : 1;
    parallel_for((count + width - 1) / width, settings_.threads, [&](std::int64_t index) {
        std::vector<Optimum> batch;
        for (std::int64_t n = index * width; n < std::min((index + 1) * width, count); ++n) {
            Optimum& optimum = batch.emplace_back(optima_[units[n]]);
            optimum.iterations = 0;
            optimum.converged = false;
        }
        if (preconditioner_) maximise_by_lbfgs(design_, *preconditioner_, batch);
        for (Optimum& optimum : batch) {
            if (!optimum.converged && design_.parameters() <= max_newton_parameters) {
                maximise_by_newton(design_, optimum);
            }
            optima_[optimum.unit] = optimum;
            if (settings_.on_progress) settings_.on_progress(++done);
        }
    });
}

Model Optimiser::model() const {
    Model model{settings_.form, std::vector<double>(optima_.size()),
                std::vector<double>(optima_.size() * design_.couplings())};
    for (const Optimum& optimum : optima_) {
        design_.set_parameters(optimum.parameters, model, optimum.unit);
    }
    validate(model);
    return model;
}

Fit Optimiser::result() const {
    const BinnedSpikes& spikes = design_.spikes();
    Fit fit{model()};
    std::vector<Goodness> goodness = assess(spikes, fit.model, settings_.seed, settings_.threads);
    for (const Optimum& optimum : optima_) {
        fit.units.push_back({spikes.ids[optimum.unit], optimum.converged, optimum.iterations,
                             std::move(goodness[optimum.unit])});
    }
    return fit;
}

}  // namespace hawkesweep
