#include "fit/band_moments.hpp"

#include <algorithm>

#include "core/stop.hpp"
#include "fit/linear_algebra.hpp"

namespace hawkesweep {

Bands::Bands(const Design& design)
    : units_(design.spikes().units()),
      rotation_(Spectrum(design.basis() * design.basis().transpose()).vectors),
      taps_(rotation_.transpose() * design.basis()),
      events_(design.events()) {}

Bands::Moments Bands::moments(const std::vector<int>& bins) const {
    const Eigen::ArrayXXd zero = Eigen::ArrayXXd::Zero(taps_.rows(), units_);
    Moments sums{zero, zero};
    Eigen::ArrayXXd x = zero;
    const int bands = static_cast<int>(taps_.rows());
    for (const int bin : bins) {
        throw_if_stopped();
        auto event =
            std::ranges::lower_bound(events_, bin - taps_.cols(), {}, &fit_kernels::Event::bin);
        for (; event != events_.end() && event->bin < bin; ++event) {
            const double* const taps = &taps_(0, bin - event->bin - 1);
            double* const feature = &x(0, event->unit);
#pragma omp simd
            for (int band = 0; band < bands; ++band) feature[band] += taps[band];
        }
        sums.mean += x;
        sums.mean_square += x.square();
        x.setZero();
    }
    const double count = std::max(static_cast<double>(bins.size()), 1.);
    return {sums.mean / count, sums.mean_square / count};
}

}  // namespace hawkesweep
