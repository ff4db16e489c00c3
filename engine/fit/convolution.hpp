#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/binned_spikes.hpp"
#include "fit/kernels.hpp"

namespace hawkesweep {

/// Products with the design matrix for a batch of up to `lanes` units, in single precision.
class Convolution {
public:
    static constexpr int lanes = fit_kernels::lanes;
    using LaneSet = fit_kernels::LaneSet;

    /// A value for each bin and lane.
    using Signal = std::vector<fit_kernels::Lanes>;

    Convolution(const BinnedSpikes& spikes, const ModelForm& form);

    /// Zeros, with the margin past the last bin that both products need.
    Signal make_signal() const { return Signal(plan_.bins + plan_.lags + 1); }

    /// θ·x[n] in every bin, for the θ in each column of `parameters`.
    void drives(const Eigen::MatrixXd& parameters, Signal& result, LaneSet wanted) const;

    /// Σ_n weights[n]·x[n], in one column for each lane.
    Eigen::MatrixXd correlations(const Signal& weights, LaneSet wanted) const;

    const std::vector<fit_kernels::BasisFilter>& filters() const { return plan_.filters; }
    const std::vector<fit_kernels::Event>& events() const { return plan_.events; }

private:
    fit_kernels::Plan plan_;
};

}  // namespace hawkesweep
