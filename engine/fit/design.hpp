#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/binned_spikes.hpp"
#include "fit/convolution.hpp"

namespace hawkesweep {

/// The design matrix that all units share, which is never formed whole. Bin n has the features
///
///     x[n] = (x_jk[n] for each source j and basis function k, then 1),
///     x_jk[n] = Σ_l β_k(l·dt)·s_j[n−l],
///
/// so that a unit with parameters θ = (J_jk..., ν + log dt) has the drive log(λ[n]·dt) = θ·x[n].
class Design {
public:
    /// Keeps a reference to `spikes`.
    Design(const BinnedSpikes& spikes, const ModelForm& form);

    const BinnedSpikes& spikes() const { return spikes_; }
    int basis_size() const { return static_cast<int>(basis_.rows()); }
    int couplings() const { return spikes_.units() * basis_size(); }
    int parameters() const { return couplings() + 1; }

    /// β_k(l·dt) at (k, l − 1).
    const Eigen::MatrixXd& basis() const { return basis_; }

    /// Fills the columns with x[first_bin], x[first_bin + 1] and so on.
    void features(int first_bin, Eigen::Ref<Eigen::MatrixXd> columns) const;

    /// θ·x[n] for every bin, spike by spike: the plain twin of Convolution::drives.
    std::vector<double> drive(const Eigen::VectorXd& parameters) const;

    /// The same products for many units at once.
    const Convolution& convolution() const { return convolution_; }

    /// θ of one neuron of a model, and back.
    Eigen::VectorXd parameters_of(const Model& model, int unit) const;
    void set_parameters(const Eigen::VectorXd& parameters, Model& model, int unit) const;

private:
    const BinnedSpikes& spikes_;
    Eigen::MatrixXd basis_;
    Convolution convolution_;
};

}  // namespace hawkesweep
