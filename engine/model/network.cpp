#include "model/network.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "model/basis.hpp"
#include "model/input.hpp"
#include "model/limits.hpp"
#include "model/nonlinearity.hpp"
#include "model/setting_error.hpp"

namespace hawkesweep {
namespace {

/// A blocked lag becomes the strongest inhibition that a finite one can be, which sums can take.
Model validated(Model model) {
    validate(model);
    for (double& coupling : model.coupling) coupling = std::max(coupling, -limits::magnitude);
    return model;
}

}  // namespace

void validate_size(const ModelForm& form, int neurons) {
    if (neurons < 1 || neurons > limits::neurons) {
        throw InputError(
            fmt::format("expected from 1 to {} neurons, got {}", limits::neurons, neurons));
    }
    const auto require_within = [&](std::int64_t each, const char* what, std::int64_t limit) {
        if (each * neurons * neurons <= limit) return;
        throw InputError(
            fmt::format("{0} x {0} filters of {1} {2} each are past the limit of {3} in all",
                        neurons, each, what, limit));
    };
    require_within(LagGrid(form).lags, "lags", limits::filter_values);
    require_within(basis_size(form), "coefficients", limits::couplings);
}

void validate(const Model& model) {
    validate(model.form.basis);
    validate(model.form.nonlinearity);
    if (!model.bias.empty() && !model.log_baseline_hz.empty()) {
        throw SettingError("bias", "expected either this or a baseline, not both");
    }
    validate_size(model.form, model.neurons());
    const int neurons = model.neurons();
    const int size = basis_size(model.form);
    if (std::ssize(model.coupling) != std::int64_t{neurons} * neurons * size) {
        throw SettingError("coupling", fmt::format("expected {0} x {0} x {1} numbers, got {2}",
                                                   neurons, size, model.coupling.size()));
    }
    require_bounded("log_baseline_hz", model.log_baseline_hz);
    require_bounded("bias", biases_of(model));
    const bool may_block = std::holds_alternative<LagBasis>(model.form.basis);
    for (const double coupling : model.coupling) {
        if (!(may_block && coupling == -INFINITY)) require_bounded("coupling", {&coupling, 1});
    }
    if (model.input) validate(*model.input, model.form.dt_ms, neurons);
}

std::vector<double> biases_of(const Model& model) {
    if (!model.bias.empty()) return model.bias;
    std::vector<double> biases = model.log_baseline_hz;
    for (double& bias : biases) bias = drive_for_log_rate(model.form.nonlinearity, bias);
    return biases;
}

void set_biases(Model& model, std::vector<double> biases) {
    model.log_baseline_hz.clear();
    model.bias.clear();
    (is_exp(model.form.nonlinearity) ? model.log_baseline_hz : model.bias) = std::move(biases);
}

Network::Network(Model model)
    : model_(validated(std::move(model))),
      grid_(model_.form),
      basis_size_(hawkesweep::basis_size(model_.form)),
      bias_(biases_of(model_)) {
    if (!std::holds_alternative<LagBasis>(model_.form.basis)) {
        basis_table_ = basis_table(model_.form);
    }
}

Network Network::with_input_from(std::int64_t bin) const {
    Network later = *this;
    if (const auto& input = model_.input) {
        const std::int64_t period = input->frames() * frame_bins(*input, model_.form.dt_ms);
        later.input_start_bin_ = (bin % period + period) % period;
    }
    return later;
}

std::span<const double> Network::coupling(int target, int source) const {
    const std::size_t pair = static_cast<std::size_t>(target) * neurons() + source;
    return std::span(model_.coupling).subspan(pair * basis_size_, basis_size_);
}

std::vector<double> Network::filter(int target, int source) const {
    const std::span<const double> coefficients = coupling(target, source);
    const std::size_t lags = grid_.lags;
    std::vector<double> eta(lags);
    if (basis_table_.empty()) {
        std::copy(coefficients.begin(), coefficients.end(), eta.begin());
    } else {
        for (int k = 0; k < basis_size_; ++k) {
            const double coefficient = coefficients[k];
            const double* beta = &basis_table_[k * lags];
#pragma omp simd
            for (std::size_t l = 0; l < lags; ++l) eta[l] += coefficient * beta[l];
        }
    }
    if (target == source) std::fill_n(eta.begin(), grid_.refractory_bins - 1, 0.0);
    return eta;
}

}  // namespace hawkesweep
