#pragma once

#include <vector>

#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// K, the number of basis functions.
int basis_size(const ModelForm& form);

/// β_k(l·dt) as [k][l − 1]. For the `lags` basis this is the L × L identity.
std::vector<double> basis_table(const ModelForm& form);

/// The default ten spelled out, or the user's own as they are.
ErlangBasis resolved(const ErlangBasis& basis, double refractory_ms);

/// Throws InputError if the basis has a parameter out of range.
void validate(const Basis& basis);

}  // namespace hawkesweep
