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

/// A valid model on its lag grid: what the simulator and the theories work from.
class Network {
public:
    explicit Network(Model model);

    const Model& model() const { return model_; }
    const LagGrid& grid() const { return grid_; }
    int neurons() const { return model_.neurons(); }
    int basis_size() const { return basis_size_; }

    /// ν_i.
    double log_baseline_hz(int neuron) const { return model_.log_baseline_hz[neuron]; }

    /// J_ijk for every k.
    std::span<const double> coupling(int target, int source) const;

    /// η̃_ij at lags 1..L: the filter with 0 on a neuron's own blocked lags. It is computed on
    /// each call, since all filters of a large network together would not fit in memory.
    std::vector<double> filter(int target, int source) const;

private:
    Model model_;
    LagGrid grid_;
    int basis_size_;
    std::vector<double> basis_table_;  ///< Empty for the `lags` basis.
};

}  // namespace hawkesweep
