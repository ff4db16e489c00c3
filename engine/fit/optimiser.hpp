#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/progress_share.hpp"
#include "fit/fit.hpp"
#include "fit/optimum.hpp"
#include "fit/preconditioner.hpp"

namespace hawkesweep {

/// Every unit's maximum of Σ log P(bin) − penalty, over some bins of one recording. Units can be
/// given other penalties or bins, and fitted again. A unit with no spike has no maximum, and gets
/// no filters and a rate that is all but zero.
class Optimiser {
public:
    /// Starts from constant rates. Keeps a reference to `spikes`. Throws InputError.
    Optimiser(const BinnedSpikes& spikes, const FitSettings& settings, BinRanges bins);

    const Design& design() const { return *design_; }
    const BinRanges& bins() const { return bins_; }
    int threads() const { return threads_; }
    int units() const { return static_cast<int>(optima_.size()); }
    Optimum& operator[](int unit) { return optima_[unit]; }
    const Optimum& operator[](int unit) const { return optima_[unit]; }

    /// Units stay where they are.
    void set_bins(BinRanges bins);

    /// Moves the units to their optima, or to within the tolerance of each.
    void maximise_all(std::optional<double> tolerance_nats = {},
                      const OnProgress& on_progress = {});

    /// θ of each unit as a column: where it stands, and at its constant rate in these bins.
    Eigen::MatrixXd parameters() const;
    Eigen::MatrixXd constant_parameters() const;
    void set_parameters(const Eigen::MatrixXd& parameters);

    Model model() const;

    /// The model with its goodness of fit in all the scored bins.
    Fit result() const;

private:
    std::vector<double> corner_widths(bool rough) const;
    void maximise(const Problem& problem, const std::vector<Optimum*>& optima,
                  const OnProgress& on_progress) const;

    std::shared_ptr<const Design> design_;
    std::shared_ptr<const Preconditioner> preconditioner_;  ///< Only for L-BFGS.
    std::optional<double> ridge_;
    std::optional<double> cross_ridge_;
    std::uint64_t seed_;
    int threads_;
    BinRanges bins_;
    std::vector<Optimum> optima_;
    Eigen::VectorXd constant_drives_;
    std::vector<bool> constant_;  ///< Units that never or always spike have no optimum to seek.
};

}  // namespace hawkesweep
