#include "model/basis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "model/lag_grid.hpp"
#include "model/limits.hpp"
#include "model/setting_error.hpp"

namespace hawkesweep {
namespace {

/// std::pow takes a tenth of a one-neuron simulation's time, and orders are mostly small and whole.
double power(double base, double exponent) {
    if (exponent > 8 || exponent != std::floor(exponent)) return std::pow(base, exponent);
    double product = 1;
    for (int factors = static_cast<int>(exponent); factors > 0; --factors) product *= base;
    return product;
}

double erlang_function(const ErlangBasis& basis, int k, double t_ms) {
    constexpr double rounding_ms = 1e-9;  // a lag that falls on the shift belongs to the function
    if (t_ms < basis.shift_ms[k] - rounding_ms) return 0;
    const double u = std::max(t_ms - basis.shift_ms[k], 0.0);
    const double m = basis.order[k];
    if (m == 0) return std::exp(-basis.rate_per_ms[k] * u);
    const double u_over_peak = u * basis.rate_per_ms[k] / m;
    if (std::isinf(u_over_peak)) return 0;
    return power(u_over_peak * std::exp(1 - u_over_peak), m);
}

double raised_cosine_function(const RaisedCosineBasis& basis, int k, double t_ms) {
    const auto warp = [&](double time_ms) { return std::log(time_ms + basis.offset_ms); };
    const double first = warp(basis.first_peak_ms);
    const double spacing = (warp(basis.last_peak_ms) - first) / (basis.count - 1);
    const double phase = (warp(t_ms) - first - k * spacing) * std::numbers::pi / (2 * spacing);
    return std::abs(phase) < std::numbers::pi ? (1 + std::cos(phase)) / 2 : 0;
}

template <class Function>
std::vector<double> tabulate(const ModelForm& form, Function beta) {
    const int size = basis_size(form);
    const int lags = LagGrid(form).lags;
    std::vector<double> table;
    table.reserve(static_cast<std::size_t>(size) * lags);
    for (int k = 0; k < size; ++k) {
        for (int lag = 1; lag <= lags; ++lag) table.push_back(beta(k, lag));
    }
    return table;
}

void require_basis_count(const char* key, std::int64_t count, int least) {
    if (count >= least && count <= limits::basis_functions) return;
    throw SettingError(key, fmt::format("expected from {} to {} basis functions, got {}", least,
                                        limits::basis_functions, count));
}

void require_above(const char* key, double value, double bound) {
    if (std::isfinite(value) && value > bound) return;
    throw SettingError(key, fmt::format("expected a number above {}, got {}", bound, value));
}

void require_not_negative(const char* key, double value) {
    if (std::isfinite(value) && value >= 0) return;
    throw SettingError(key, fmt::format("expected 0 or more, got {}", value));
}

void validate_kind(const LagBasis& /*basis*/) {}

void validate_kind(const ExponentialBasis& basis) {
    require_basis_count("tau_ms", std::ssize(basis.tau_ms), 1);
    for (const double tau_ms : basis.tau_ms) require_above("tau_ms", tau_ms, 0);
}

void validate_kind(const ErlangBasis& basis) {
    if (basis == ErlangBasis{}) return;
    require_basis_count("order", std::ssize(basis.order), 1);
    if (basis.shift_ms.size() != basis.order.size() ||
        basis.rate_per_ms.size() != basis.order.size()) {
        throw SettingError("order", "expected as many entries as in shift_ms and rate_per_ms");
    }
    for (const double shift_ms : basis.shift_ms) require_not_negative("shift_ms", shift_ms);
    for (const double order : basis.order) require_not_negative("order", order);
    for (const double rate : basis.rate_per_ms) require_above("rate_per_ms", rate, 0);
}

void validate_kind(const RaisedCosineBasis& basis) {
    require_basis_count("count", basis.count, 2);
    require_not_negative("offset_ms", basis.offset_ms);
    require_not_negative("first_peak_ms", basis.first_peak_ms);
    if (basis.offset_ms == 0) require_above("first_peak_ms", basis.first_peak_ms, 0);
    require_above("last_peak_ms", basis.last_peak_ms, basis.first_peak_ms);
}

}  // namespace

ErlangBasis resolved(const ErlangBasis& basis, double refractory_ms) {
    if (!basis.order.empty()) return basis;
    constexpr std::array peak_ms{2.0, 4.0, 7.0, 11.0, 17.0, 26.0, 40.0, 60.0, 90.0};
    ErlangBasis ten{.shift_ms = std::vector(10, refractory_ms),
                    .order = {0, 2, 3, 4, 4, 4, 4, 4, 4, 6},
                    .rate_per_ms = {1 / 1.5}};
    for (std::size_t k = 1; k < ten.order.size(); ++k) {
        ten.rate_per_ms.push_back(ten.order[k] / peak_ms[k - 1]);
    }
    return ten;
}

int basis_size(const ModelForm& form) {
    if (const auto* basis = std::get_if<ExponentialBasis>(&form.basis)) {
        return static_cast<int>(basis->tau_ms.size());
    }
    if (const auto* basis = std::get_if<ErlangBasis>(&form.basis)) {
        return static_cast<int>(resolved(*basis, form.refractory_ms).order.size());
    }
    if (const auto* basis = std::get_if<RaisedCosineBasis>(&form.basis)) return basis->count;
    return LagGrid(form).lags;
}

std::vector<double> basis_table(const ModelForm& form) {
    const double dt_ms = form.dt_ms;
    if (const auto* basis = std::get_if<ExponentialBasis>(&form.basis)) {
        return tabulate(form,
                        [&](int k, int lag) { return std::exp(-lag * dt_ms / basis->tau_ms[k]); });
    }
    if (const auto* basis = std::get_if<ErlangBasis>(&form.basis)) {
        const ErlangBasis erlang = resolved(*basis, form.refractory_ms);
        return tabulate(form,
                        [&](int k, int lag) { return erlang_function(erlang, k, lag * dt_ms); });
    }
    if (const auto* basis = std::get_if<RaisedCosineBasis>(&form.basis)) {
        return tabulate(
            form, [&](int k, int lag) { return raised_cosine_function(*basis, k, lag * dt_ms); });
    }
    return tabulate(form, [](int k, int lag) { return lag == k + 1 ? 1.0 : 0.0; });
}

void validate(const Basis& basis) {
    std::visit([](const auto& kind) { validate_kind(kind); }, basis);
}

}  // namespace hawkesweep
