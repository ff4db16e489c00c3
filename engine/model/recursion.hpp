#pragma once

#include <optional>
#include <span>
#include <vector>

#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// A basis function of the form polynomial(lag)·decay^lag, which a short recursion follows: the
/// simulator's chains run it forward from a spike, and the fit's convolution runs its transpose.
struct Recursion {
    int states;    ///< One more than the polynomial's degree.
    double decay;  ///< In one bin.

    /// The recursion's weights for a function whose values, from its first lag on, are `values`:
    /// their repeated differences v[n+1] − decay·v[n], at that lag. It needs `states` values.
    std::vector<double> weights(std::span<const double> values) const;
};

/// That of basis function k, if it has one of at most `most_states` states.
std::optional<Recursion> recursion_of(const ModelForm& form, int k, int most_states);

}  // namespace hawkesweep
