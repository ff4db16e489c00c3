#include "fit/convolution.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "model/basis.hpp"
#include "model/recursion.hpp"

namespace hawkesweep {
namespace {

using fit_kernels::BasisFilter;

/// Relative to a basis function's peak; below the rounding of single precision.
constexpr double negligible_tap = 1e-8;

/// The largest gap between the taps and the recursion's response to one spike.
float recursion_error(const BasisFilter& filter) {
    const int length = static_cast<int>(filter.taps.size());
    std::array<float, fit_kernels::max_stages + 1> y{};
    float error = 0;
    for (int n = 0; n < 2 * length; ++n) {
        for (int q = 0; q < filter.stages; ++q) {
            y[q] = filter.pole * y[q] + y[q + 1] + (n == 0 ? filter.enter[q] : 0) -
                   (n == length ? filter.leave[q] : 0);
        }
        error = std::max(error, std::abs(y[0] - (n < length ? filter.taps[n] : 0)));
    }
    return error;
}

/// Gives the filter a recursion, if there is one that is cheaper than the taps and as good.
void add_recursion(std::span<const double> taps, Recursion recursion, double peak,
                   BasisFilter& filter) {
    const int stages = recursion.states;
    if (std::ssize(taps) <= 2 * stages) return;
    std::vector<double> y = recursion.weights(taps);
    y.push_back(0);
    std::copy_n(y.begin(), stages, filter.enter.begin());
    filter.cut = std::abs(taps.back()) > 10 * negligible_tap * peak;
    if (filter.cut) {
        for (std::size_t n = 0; n < taps.size(); ++n) {
            for (int q = 0; q < stages; ++q) y[q] = recursion.decay * y[q] + y[q + 1];
        }
        std::copy_n(y.begin(), stages, filter.leave.begin());
    }
    filter.stages = stages;
    filter.pole = static_cast<float>(recursion.decay);
    if (!(recursion_error(filter) < 1e-5 * peak)) filter.stages = 0;
}

BasisFilter basis_filter(std::span<const double> values, std::optional<Recursion> recursion) {
    double peak = 0;
    for (const double value : values) peak = std::max(peak, std::abs(value));
    BasisFilter filter;
    for (; !values.empty() && values.front() == 0; ++filter.first_lag) values = values.subspan(1);
    while (!values.empty() && std::abs(values.back()) <= negligible_tap * peak) {
        values = values.first(values.size() - 1);
    }
    filter.taps.assign(values.begin(), values.end());
    if (recursion) add_recursion(values, *recursion, peak, filter);
    return filter;
}

}  // namespace

Convolution::Convolution(const BinnedSpikes& spikes, const ModelForm& form)
    : plan_{.bins = spikes.bins, .lags = spikes.grid.lags, .units = spikes.units()} {
    const std::vector<double> table = basis_table(form);
    for (int k = 0; k < basis_size(form); ++k) {
        plan_.filters.push_back(basis_filter(std::span(table).subspan(k * plan_.lags, plan_.lags),
                                             recursion_of(form, k, fit_kernels::max_stages)));
    }
    // A counting sort by bin.
    constexpr int chunk = fit_kernels::Plan::bins_per_chunk;
    std::vector<std::size_t> next((spikes.bins + chunk - 1) / chunk * chunk + 1);
    for (const std::vector<int>& train : spikes.trains) {
        for (const int bin : train) ++next[bin + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (std::size_t bin = 0; bin < next.size(); bin += chunk)
        plan_.first_events.push_back(next[bin]);
    plan_.events.resize(next.back());
    for (int unit = 0; unit < spikes.units(); ++unit) {
        for (const int bin : spikes.trains[unit]) plan_.events[next[bin]++] = {bin, unit};
    }
}

void Convolution::drives(const Eigen::MatrixXd& parameters, Signal& result, LaneSet wanted) const {
    Signal packed(parameters.rows());
    for (int lane = 0; lane < parameters.cols(); ++lane) {
        for (int p = 0; p < parameters.rows(); ++p) {
            packed[p][lane] = static_cast<float>(parameters(p, lane));
        }
    }
    fit_kernels::convolve(plan_, packed.data(), result.data(), wanted);
}

Eigen::MatrixXd Convolution::correlations(const Signal& weights, LaneSet wanted) const {
    Eigen::MatrixXd sums(lanes, plan_.units * plan_.filters.size() + 1);
    fit_kernels::correlate(plan_, weights.data(), sums.data(), wanted);
    return sums.transpose();
}

}  // namespace hawkesweep
