#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "fit/binned_spikes.hpp"
#include "fit/convolution.hpp"
#include "fit/input_features.hpp"

namespace hawkesweep {

/// The design matrix that all units share, which is never formed whole. Bin n has the features
///
///     x[n] = (x_jk[n] for each source j and basis function k, then 1, then the input's),
///     x_jk[n] = Σ_l β_k(l·dt)·s_j[n−l],
///
/// so that a unit with parameters θ = (J_jk..., bias, input filters...) has the drive θ·x[n] that
/// Likelihood takes.
class Design {
public:
    /// Keeps a reference to `spikes`.
    Design(const BinnedSpikes& spikes, const ModelForm& form,
           const std::optional<Covariates>& covariates = {});

    const BinnedSpikes& spikes() const { return spikes_; }
    const ModelForm& form() const { return form_; }
    int basis_size() const { return static_cast<int>(basis_.rows()); }
    int couplings() const { return spikes_.units() * basis_size(); }
    int bias() const { return couplings(); }  ///< Its place in θ.
    int parameters() const { return couplings() + 1 + input_.size(); }
    const InputFeatures& input() const { return input_; }

    /// Every spike, in order of time.
    const std::vector<fit_kernels::Event>& events() const { return convolution_.events(); }

    /// β_k(l·dt) at (k, l − 1).
    const Eigen::MatrixXd& basis() const { return basis_; }

    /// Fills the columns with x[first_bin], x[first_bin + 1] and so on.
    void features(int first_bin, Eigen::Ref<Eigen::MatrixXd> columns) const;

    /// θ·x[n] for every bin, spike by spike: the plain twin of drives().
    std::vector<double> drive(const Eigen::VectorXd& parameters) const;

    /// As those of Convolution, with the input.
    Convolution::Signal make_signal() const { return convolution_.make_signal(); }
    void drives(const Eigen::MatrixXd& parameters, Convolution::Signal& result,
                Convolution::LaneSet wanted = fit_kernels::all_lanes) const;
    Eigen::MatrixXd correlations(const Convolution::Signal& weights,
                                 Convolution::LaneSet wanted = fit_kernels::all_lanes) const;

    /// As many of `threads` as can each hold two signals in half of the machine's memory. Throws
    /// InputError if not even one can.
    int threads_within_memory(int threads) const;

    /// Calls `use` with the drive in every bin for each column's θ, from any of the threads.
    void for_each_drive(const Eigen::MatrixXd& parameters, int threads,
                        const std::function<void(int column, std::span<const double>)>& use) const;

    /// θ of each neuron of a model as a column, and back.
    Eigen::MatrixXd parameters_of(const Model& model) const;
    Model model_with(const Eigen::MatrixXd& parameters) const;

private:
    const BinnedSpikes& spikes_;
    ModelForm form_;
    Eigen::MatrixXd basis_;
    Convolution convolution_;
    InputFeatures input_;
};

}  // namespace hawkesweep
