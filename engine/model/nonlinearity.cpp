#include "model/nonlinearity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "model/limits.hpp"
#include "model/setting_error.hpp"

namespace hawkesweep {
namespace {

using Kind = Nonlinearity::Kind;

/// Below this drive, log(1 + e^u) is e^u to double precision.
constexpr double softplus_tail = -40;

double softplus(double drive) {
    return std::max(drive, 0.0) + std::log1p(std::exp(-std::abs(drive)));
}

double raised(double base, double power) {
    return power == 1 ? base : power == 2 ? base * base : std::pow(base, power);
}

}  // namespace

double rate_hz(const Nonlinearity& nonlinearity, double drive) {
    const auto& [kind, scale_hz, power, knee_hz] = nonlinearity;
    switch (kind) {
        case Kind::softplus:
            return scale_hz * raised(softplus(drive), power);
        case Kind::rectified:
            return scale_hz * raised(std::max(drive, 0.0), power);
        case Kind::exp_linear:
            if (const double past_knee = drive - std::log(knee_hz); past_knee > 0) {
                return knee_hz * (1 + past_knee);
            }
            break;
        case Kind::exp:
            break;
    }
    return std::exp(drive);
}

double log_rate_hz(const Nonlinearity& nonlinearity, double drive) {
    const auto& [kind, scale_hz, power, knee_hz] = nonlinearity;
    if (kind == Kind::exp || (kind == Kind::exp_linear && drive <= std::log(knee_hz))) return drive;
    if (kind == Kind::softplus && drive < softplus_tail) return std::log(scale_hz) + power * drive;
    return std::log(rate_hz(nonlinearity, drive));
}

RateDerivatives rate_derivatives(const Nonlinearity& nonlinearity, double drive) {
    const auto& [kind, scale_hz, power, knee_hz] = nonlinearity;
    const double rate = rate_hz(nonlinearity, drive);
    switch (kind) {
        case Kind::softplus: {
            // With s = log(1 + e^u): s′ is the logistic function σ, and s″ = σ·(1 − σ).
            const double logistic = 1 / (1 + std::exp(-drive));
            const double log_slope = drive < softplus_tail ? 1 : logistic / softplus(drive);
            const double slope = rate * power * log_slope;
            return {rate, slope, slope * ((power - 1) * log_slope + 1 / (1 + std::exp(drive)))};
        }
        case Kind::rectified:
            if (drive <= 0) return {0, 0, 0};
            return {rate, rate * power / drive, rate / drive * power * (power - 1) / drive};
        case Kind::exp_linear:
            if (rate > knee_hz) return {rate, knee_hz, 0};
            break;
        case Kind::exp:
            break;
    }
    return {rate, rate, rate};
}

double drive_for_log_rate(const Nonlinearity& nonlinearity, double log_rate_hz) {
    const auto& [kind, scale_hz, power, knee_hz] = nonlinearity;
    if (kind == Kind::exp) return log_rate_hz;
    if (kind == Kind::exp_linear) {
        const double log_knee = std::log(knee_hz);
        return log_rate_hz <= log_knee ? log_rate_hz
                                       : log_knee + std::expm1(log_rate_hz - log_knee);
    }
    const double log_base = (log_rate_hz - std::log(scale_hz)) / power;
    const double base = std::exp(log_base);
    if (kind == Kind::rectified) return base;
    return log_base < softplus_tail ? log_base : base + std::log(-std::expm1(-base));
}

const std::vector<std::string>& nonlinearity_names() {
    static const std::vector<std::string> names{"exp", "softplus", "rectified", "exp_linear"};
    return names;
}

std::span<const NonlinearityParameter> parameters_of(Nonlinearity::Kind kind) {
    using namespace limits;
    static constexpr std::array<NonlinearityParameter, 2> of_powers{
        {{"scale_hz", &Nonlinearity::scale_hz, least_scale_hz, most_scale_hz},
         {"power", &Nonlinearity::power, least_power, most_power}}};
    static constexpr NonlinearityParameter knee{"knee_hz", &Nonlinearity::knee_hz, least_scale_hz,
                                                most_scale_hz, true};
    if (kind == Kind::exp) return {};
    if (kind == Kind::exp_linear) return {&knee, 1};
    return of_powers;
}

void validate(const Nonlinearity& nonlinearity) {
    for (const NonlinearityParameter& parameter : parameters_of(nonlinearity.kind)) {
        const double value = nonlinearity.*parameter.value;
        if (value >= parameter.least && value <= parameter.most) continue;
        throw SettingError(parameter.key,
                           fmt::format("expected a positive number, from {:g} to {:g}, got {}",
                                       parameter.least, parameter.most, value));
    }
}

}  // namespace hawkesweep
