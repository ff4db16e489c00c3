#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/design.hpp"

namespace hawkesweep {

/// The history features in "bands": the basis, rotated so that a Poisson train's features are
/// uncorrelated. A filter's curvature is then about diagonal.
class Bands {
public:
    /// Keeps a reference to the design.
    explicit Bands(const Design& design);

    /// Each column is one band, as a combination of the basis functions.
    const Eigen::MatrixXd& rotation() const { return rotation_; }

    /// Both as (band, source).
    struct Moments {
        Eigen::ArrayXXd mean;
        Eigen::ArrayXXd mean_square;
    };
    /// Over these bins, which must be scored ones.
    Moments moments(const std::vector<int>& bins) const;

private:
    int units_;
    Eigen::MatrixXd rotation_;
    Eigen::ArrayXXd taps_;  ///< (band, lag − 1)
    const std::vector<fit_kernels::Event>& events_;
};

}  // namespace hawkesweep
