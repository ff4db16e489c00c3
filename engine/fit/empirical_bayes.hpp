#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/band_moments.hpp"
#include "fit/optimiser.hpp"

namespace hawkesweep {

/// Chooses a ridge for every filter, by empirical Bayes. A ridge λ is a normal prior of variance
/// 1/λ on a filter's coefficients. The filters of one kind (own, cross or input) draw their λ from
/// one distribution, which is estimated from their marginal likelihoods in Laplace's approximation.
/// So a few strong pairs keep weak ridges among many absent ones. See docs/methods/fitting.md.
class EmpiricalBayes {
public:
    /// For the optimiser's present bins. Keeps a reference to it.
    explicit EmpiricalBayes(Optimiser& optimiser);

    /// Gives the optimiser ridges to start from.
    void guess_ridges();

    /// Gives it the ridges that its present optima call for.
    void update_ridges();

private:
    /// What the data say of one filter, along directions in which its curvature is diagonal. The
    /// log-likelihood is about score·θ − ½·Σ information·θ², with θ in units of the log rate.
    struct Evidence {
        Eigen::ArrayXXd score;  ///< (direction, filter)
        Eigen::ArrayXXd information;
    };

    Evidence of_couplings(int target) const;
    Evidence of_input(int target) const;
    void set_ridges(int target, const Eigen::ArrayXd& by_source, double input);

    Optimiser& optimiser_;
    const Design& design_;
    Bands bands_;
    std::vector<double> spikes_;
    std::vector<Eigen::ArrayXXf> information_;  ///< For each target, as (band, source).
    std::vector<Eigen::ArrayXXf> means_;        ///< The same, of the features at its spikes.
    Eigen::VectorXd input_mean_;
    std::optional<Spectrum> input_covariance_;
};

}  // namespace hawkesweep
