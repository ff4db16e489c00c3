#include "fit/optimiser.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <numeric>

#include "core/blas.hpp"
#include "core/threads.hpp"
#include "model/network.hpp"
#include "model/nonlinearity.hpp"

namespace hawkesweep {
namespace {

/// Newton's method costs about this per bin, where one batch of L-BFGS costs a constant.
bool newton_is_quicker(const Design& design) {
    return design.spikes().units() * std::pow(design.parameters(), 2) < 20'000;
}

/// Up to this size Newton's method takes over where L-BFGS has not converged.
constexpr int max_newton_parameters = 512;

/// With no ridge at all, a lag that separates spikes from silence has no finite optimum.
constexpr double least_ridge = 1e-7;

/// A ridge that the user gives is on the model's own coefficients.
Eigen::VectorXd given_ridges(const Design& design, int unit, double ridge,
                             std::optional<double> cross) {
    Eigen::VectorXd ridges = Eigen::VectorXd::Constant(design.parameters(), ridge);
    ridges.head(design.couplings()).setConstant(cross.value_or(ridge));
    ridges.segment(unit * design.basis_size(), design.basis_size()).setConstant(ridge);
    ridges.tail(design.input().size()).array() /= design.input().scales().square();
    ridges = ridges.cwiseMax(least_ridge);
    ridges[design.bias()] = 0;
    return ridges;
}

/// Σ coefficient² over the filters onto one neuron.
double square_sum(const Model& model, int target) {
    const auto in_row = [&](const std::vector<double>& rows) {
        const std::size_t size = rows.size() / model.neurons();
        const double* const row = &rows[target * size];
        return std::inner_product(row, row + size, row, 0.);
    };
    return in_row(model.coupling) + (model.input ? in_row(model.input->filters) : 0);
}

ChosenRidges summary_of(const Eigen::VectorXd& ridges, const Design& design, int unit) {
    ChosenRidges chosen{.own = ridges[unit * design.basis_size()]};
    std::vector<double> others;
    for (int source = 0; source < design.spikes().units(); ++source) {
        if (source != unit) others.push_back(ridges[source * design.basis_size()]);
    }
    std::sort(others.begin(), others.end());
    if (!others.empty()) {
        chosen.others_median = others[others.size() / 2];
        chosen.others_least = others.front();
    }
    if (design.input().size() > 0) chosen.input = ridges[design.bias() + 1];
    return chosen;
}

}  // namespace

Optimiser::Optimiser(const BinnedSpikes& spikes, const FitSettings& settings, BinRanges bins)
    : ridge_(settings.ridge),
      cross_ridge_(settings.cross_ridge),
      seed_(settings.seed),
      threads_(settings.threads) {
    validate_fit(settings, spikes.units());
    const SerialBlas serial;
    design_ = std::make_shared<Design>(spikes, settings.form, settings.covariates);
    if (!newton_is_quicker(*design_)) {
        threads_ = design_->threads_within_memory(threads_);
        preconditioner_ = std::make_shared<Preconditioner>(*design_);
    }
    for (int unit = 0; unit < spikes.units(); ++unit) {
        optima_.push_back(
            {.unit = unit,
             .penalty = Penalty(given_ridges(*design_, unit, ridge_.value_or(1), cross_ridge_))});
    }
    constant_.assign(units(), true);
    set_bins(std::move(bins));
}

void Optimiser::set_bins(BinRanges bins) {
    bins_ = std::move(bins);
    const Likelihood likelihood(design_->form());
    constant_drives_.resize(units());
    for (Optimum& optimum : optima_) {
        const int unit = optimum.unit;
        const Outcomes outcomes = design_->spikes().outcomes(unit, bins_);
        const double drive = constant_drives_[unit] = likelihood.constant_drive(
            static_cast<double>(outcomes.spike_count()), static_cast<double>(outcomes.bins()));
        const bool constant =
            outcomes.spikes.empty() || (outcomes.silences.empty() && !likelihood.has_counts());
        if (constant || constant_[unit]) {
            optimum.parameters =
                drive * Eigen::VectorXd::Unit(design_->parameters(), design_->bias());
            optimum.likelihood_gradient.setZero(design_->parameters());
            optimum.gain = likelihood.log_hazard(drive).slope;
        }
        constant_[unit] = optimum.converged = constant;
    }
}

// Neither optimiser can take a corner, so a rectifier is approached through ever sharper softplus.
std::vector<double> Optimiser::corner_widths(bool rough) const {
    if (design_->form().nonlinearity.kind != Nonlinearity::Kind::rectified) return {0};
    constexpr double narrowing = 8;
    std::vector<double> widths{constant_drives_.mean() / narrowing};
    while (widths.size() < (rough ? 2 : 4)) widths.push_back(widths.back() / narrowing);
    return widths;
}

void Optimiser::maximise(const Problem& problem, const std::vector<Optimum*>& optima,
                         const OnProgress& on_progress) const {
    // The number of steps is not known ahead, so each counts for a share of what is left.
    std::mutex mutex;
    std::vector<double> left(units(), 1);
    double done = 0;
    const auto report = [&](const Optimum& optimum, bool last) {
        const std::lock_guard lock(mutex);
        const double share = left[optimum.unit] / (last ? 1 : optimum.tolerance_nats ? 3 : 10);
        left[optimum.unit] -= share;
        done += share;
        if (on_progress) on_progress(std::min(1., done / static_cast<double>(optima.size())));
    };

    const std::int64_t count = std::ssize(optima);
    if (preconditioner_) {
        std::atomic<std::int64_t> taken = 0;
        const auto next_unit = [&] {
            const std::int64_t index = taken++;
            return index < count ? optima[index] : nullptr;
        };
        const std::int64_t batches = (count + Convolution::lanes - 1) / Convolution::lanes;
        parallel_for(std::min<std::int64_t>(batches, threads_), threads_, [&](std::int64_t) {
            maximise_by_lbfgs(problem, *preconditioner_, next_unit, report);
        });
        if (design_->parameters() > max_newton_parameters) return;
    }
    parallel_for(count, threads_, [&](std::int64_t index) {
        if (!optima[index]->converged) maximise_by_newton(problem, *optima[index]);
        report(*optima[index], true);
    });
}

void Optimiser::maximise_all(std::optional<double> tolerance_nats, const OnProgress& on_progress) {
    std::vector<Optimum*> optima;
    for (Optimum& optimum : optima_) {
        if (!constant_[optimum.unit]) optima.push_back(&optimum);
    }
    // Units with few spikes take the most steps, so they go first and few lanes idle at the end.
    std::ranges::stable_sort(optima, {}, [&](const Optimum* optimum) {
        return design_->spikes().trains[optimum->unit].size();
    });
    const std::vector<double> widths = corner_widths(tolerance_nats.has_value());
    const double share = 1. / static_cast<double>(widths.size());
    for (int n = 0; n < std::ssize(widths); ++n) {
        for (Optimum* optimum : optima) {
            optimum->tolerance_nats = tolerance_nats;
            optimum->iterations = 0;
            optimum->converged = false;
        }
        maximise({*design_, Likelihood(design_->form(), widths[n]), bins_}, optima,
                 part_of(on_progress, n * share, (n + 1) * share));
    }
}

Eigen::MatrixXd Optimiser::parameters() const {
    Eigen::MatrixXd result(design_->parameters(), units());
    for (const Optimum& optimum : optima_) result.col(optimum.unit) = optimum.parameters;
    return result;
}

Eigen::MatrixXd Optimiser::constant_parameters() const {
    Eigen::MatrixXd result = Eigen::MatrixXd::Zero(design_->parameters(), units());
    result.row(design_->bias()) = constant_drives_;
    return result;
}

void Optimiser::set_parameters(const Eigen::MatrixXd& parameters) {
    for (Optimum& optimum : optima_) optimum.parameters = parameters.col(optimum.unit);
}

Model Optimiser::model() const {
    Model model = design_->model_with(parameters());
    validate(model);
    return model;
}

Fit Optimiser::result() const {
    Fit fit{model()};
    std::vector<Goodness> goodness = assess(*design_, fit.model, seed_, threads_);
    for (const Optimum& optimum : optima_) {
        const int unit = optimum.unit;
        UnitFit& added =
            fit.units.emplace_back(UnitFit{design_->spikes().ids[unit], optimum.converged,
                                           optimum.iterations, std::move(goodness[unit])});
        const Eigen::VectorXd& ridges = optimum.penalty.ridges();
        added.penalty_nats = ridge_ && !cross_ridge_
                                 ? *ridge_ / 2 * square_sum(fit.model, unit)
                                 : ridges.dot(optimum.parameters.cwiseAbs2()) / 2;
        if (!ridge_) added.ridges = summary_of(ridges, *design_, unit);
    }
    return fit;
}

}  // namespace hawkesweep
