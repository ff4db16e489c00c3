#pragma once

#include <span>
#include <vector>

#include "hawkesweep/model.hpp"
#include "model/lag_grid.hpp"

namespace hawkesweep {

/// Throws InputError if a model has a wrong shape, a value that is not finite, or is too large.
void validate(const Model& model);

/// Throws InputError if `neurons` neurons of this form would pass a size limit.
void validate_size(const ModelForm& form, int neurons);

/// u with no history and no input, from whichever of its two alternatives the model has.
std::vector<double> biases_of(const Model& model);

/// Sets log_baseline_hz where φ is exp, and `bias` otherwise.
void set_biases(Model& model, std::vector<double> biases);

/// A valid model on its lag grid: what the simulator and the theories work from.
class Network {
public:
    explicit Network(Model model);

    const Model& model() const { return model_; }
    const LagGrid& grid() const { return grid_; }
    int neurons() const { return model_.neurons(); }
    int basis_size() const { return basis_size_; }

    const Nonlinearity& nonlinearity() const { return model_.form.nonlinearity; }
    bool has_counts() const { return grid_.counts == Counts::poisson; }

    /// u with no history and no input. Where φ is exp, this is the paper's ν_i.
    double bias(int neuron) const { return bias_[neuron]; }
    const std::vector<double>& biases() const { return bias_; }

    /// The bin of the input at which time 0 falls, within its first period.
    std::int64_t input_start_bin() const { return input_start_bin_; }
    Network with_input_from(std::int64_t bin) const;

    /// J_ijk for every k.
    std::span<const double> coupling(int target, int source) const;

    /// η̃_ij at lags 1..L: the filter with 0 on a neuron's own blocked lags. It is computed on
    /// each call, since all filters of a large network together would not fit in memory.
    std::vector<double> filter(int target, int source) const;

private:
    Model model_;
    LagGrid grid_;
    int basis_size_;
    std::vector<double> bias_;
    std::int64_t input_start_bin_ = 0;
    std::vector<double> basis_table_;  ///< Empty for the `lags` basis.
};

}  // namespace hawkesweep
