#include "fit/likelihood.hpp"

#include "model/nonlinearity.hpp"

namespace hawkesweep {
namespace {

/// Below this drive the log of a smooth φ is a straight line, to 1e-13.
constexpr double tail_drive = -30;

double log_factorial(int count) {
    int sign = 0;
    return count < 2 ? 0 : lgamma_r(count + 1., &sign);  // std::lgamma is not safe on threads
}

}  // namespace

Likelihood::Likelihood(const ModelForm& form, double corner_width)
    : nonlinearity_(form.nonlinearity),
      is_exp_(is_exp(form.nonlinearity)),
      has_counts_(form.counts == Counts::poisson),
      dt_s_(form.dt_ms / 1000),
      corner_width_(corner_width) {}

double Likelihood::hazard(double drive) const {
    return is_exp_ ? -log_p_silence(drive).value : rate_hz(nonlinearity_, drive) * dt_s_;
}

Taylor Likelihood::curved_log_hazard(double drive) const {
    Nonlinearity shape = nonlinearity_;
    double width = 1;
    if (shape.kind == Nonlinearity::Kind::rectified && corner_width_ > 0) {
        width = corner_width_;
        shape.kind = Nonlinearity::Kind::softplus;
        shape.scale_hz *= std::pow(width, shape.power);
    }
    const double u = drive / width;
    const auto [rate, slope, curvature] = rate_derivatives(shape, std::max(u, tail_drive));
    if (rate == 0) return {-HUGE_VAL, 0, 0};
    const double log_slope = slope / rate;
    return {u < tail_drive ? log_rate_hz(shape, u) + std::log(dt_s_) : std::log(rate * dt_s_),
            log_slope / width, (log_slope * log_slope - curvature / rate) / (width * width)};
}

Taylor Likelihood::of_count(int count, double drive) const {
    const Taylor inner = log_hazard(drive);
    Taylor outer =
        count > 0 && !has_counts_ ? log_p_spike(inner.value) : log_p_silence(inner.value);
    if (count > 0 && has_counts_) outer += {count * inner.value - log_factorial(count), 1. * count};
    // A power below 1 can make it convex, and the optimisers need a curvature of the right sign.
    const double curvature =
        outer.curvature * inner.slope * inner.slope + outer.slope * inner.curvature;
    return {outer.value, outer.slope * inner.slope, std::max(curvature, 0.)};
}

double Likelihood::constant_drive(double spikes, double bins) const {
    constexpr double margin = 1e-3;  // keeps it finite, at a cost of this many nats
    bins = std::max(bins, 1.);
    const double hazard = has_counts_
                              ? std::max(spikes, margin) / bins
                              : -std::log1p(-std::clamp(spikes, margin, bins - margin) / bins);
    return is_exp_ ? std::log(hazard) : drive_for_log_rate(nonlinearity_, std::log(hazard / dt_s_));
}

}  // namespace hawkesweep
