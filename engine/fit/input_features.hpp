#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "fit/convolution.hpp"
#include "fit/covariates.hpp"

namespace hawkesweep {

/// The input's part of the design matrix: each signal at each lag. The signals are standardised, so
/// that neither their units nor their offsets matter to single precision or to a chosen ridge.
class InputFeatures {
public:
    InputFeatures(const BinnedSpikes& spikes, const std::optional<Covariates>& covariates);

    /// 0 without covariates.
    int size() const { return input_.signals * input_.lags; }

    /// For each feature, the standard deviation by which its signal was divided.
    Eigen::ArrayXd scales() const { return scales_.replicate(input_.lags, 1); }

    // As those of Design and Convolution.
    void features(int first_bin, Eigen::Ref<Eigen::MatrixXd> columns) const;
    void add_drive(const Eigen::VectorXd& parameters, std::vector<double>& drive) const;
    void add_drives(const Eigen::MatrixXd& parameters, Convolution::Signal& drives) const;
    Eigen::MatrixXd correlations(const Convolution::Signal& weights) const;

    struct Moments {
        Eigen::VectorXd mean;
        Eigen::MatrixXd covariance;  ///< The lower triangle.
    };
    /// From a sample of these bins.
    Moments moments(const BinRanges& bins) const;

    /// The filters as a column for each unit, and back.
    Eigen::MatrixXd parameters_of(const Input& input) const;
    Input input_with(const Eigen::MatrixXd& parameters) const;

    /// What the signals' means, which the features lack, add to each unit's drive.
    Eigen::RowVectorXd mean_drives(const Eigen::MatrixXd& parameters) const;

private:
    /// Bins that share a frame.
    struct Run {
        BinRange bins;
        int frame;
    };

    /// The longest lag comes first, so that the features lie side by side in `values_`.
    Eigen::Map<const Eigen::VectorXd> in_frame(int frame) const {
        return {values_.col(frame).data(), size()};
    }
    int place_of(int signal, int lag) const {
        return (input_.lags - 1 - lag) * input_.signals + signal;
    }

    Input input_;
    Eigen::ArrayXd means_;
    Eigen::ArrayXd scales_;
    Eigen::MatrixXd values_;  ///< (signal, frame), after the lags − 1 frames that precede frame 0.
    std::vector<Run> runs_;
};

}  // namespace hawkesweep
