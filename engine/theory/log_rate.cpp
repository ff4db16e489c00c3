#include "theory/log_rate.hpp"

#include <cmath>

#include "model/nonlinearity.hpp"
#include "theory/map_kernels.hpp"

namespace hawkesweep::theory {

// w·log(1 + e^(u/w)) tends to max(0, u) as w → 0.
LogRate LogRate::smoothed(const Nonlinearity& nonlinearity) {
    LogRate log_rate(nonlinearity);
    if (nonlinearity.kind != Nonlinearity::Kind::rectified) return log_rate;
    constexpr double widths_up_to_one_hz = 4;
    const double width = log_rate.drive_for(0) / widths_up_to_one_hz;
    log_rate.nonlinearity_.kind = Nonlinearity::Kind::softplus;
    log_rate.nonlinearity_.scale_hz *= std::pow(width, nonlinearity.power);
    log_rate.sharpness_ = 1 / width;
    return log_rate;
}

double LogRate::at(double drive) const {
    return log_rate_hz(nonlinearity_, sharpness_ * drive);
}

double LogRate::drive_for(double log_rate_hz) const {
    return drive_for_log_rate(nonlinearity_, log_rate_hz) / sharpness_;
}

void LogRate::apply(Eigen::Ref<Vector> drives) const {
    if (is_exp(nonlinearity_)) return;
    log_rates(nonlinearity_, sharpness_, drives.data(), nullptr, drives.size());
}

void LogRate::apply(Eigen::Ref<Vector> drives, Eigen::Ref<Vector> slopes) const {
    if (is_exp(nonlinearity_)) {
        slopes.setOnes();
    } else {
        log_rates(nonlinearity_, sharpness_, drives.data(), slopes.data(), drives.size());
    }
}

double LogRate::steepness() const {
    constexpr double calm_hz = 10;
    const RateDerivatives phi =
        rate_derivatives(nonlinearity_, sharpness_ * drive_for(std::log(calm_hz)));
    return sharpness_ * phi.slope_hz / phi.rate_hz;
}

}  // namespace hawkesweep::theory
