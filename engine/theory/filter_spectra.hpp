#pragma once

#include <map>
#include <utility>
#include <vector>

#include "model/network.hpp"
#include "theory/linear_algebra.hpp"

namespace hawkesweep::theory {

/// H(ω) = dt·Σ_l η̃(l)·exp(−iω·l·dt) on even grids of frequencies. The network must outlive it.
class FilterSpectra {
public:
    explicit FilterSpectra(const Network& network);

    /// The given rows and columns of H at ω·dt = 2π·index/points, for index ≤ points/2 and
    /// points > L.
    void at(int index, int points, const std::vector<int>& targets, const std::vector<int>& sources,
            Eigen::MatrixXcd& filters);

private:
    void compute(int index, int points, const std::vector<int>& targets,
                 const std::vector<int>& sources, Eigen::MatrixXcd& filters);

    const Network& network_;
    bool by_basis_;  ///< The d² filters are sums of few basis functions: transform only those.
    Matrix series_;  ///< [lag, series]: the filters, or the basis and then its unblocked part.
    std::map<int, Eigen::MatrixXcd> transforms_;  ///< [series, index], for each size of grid.
    std::map<std::pair<int, int>, Eigen::MatrixXcd> kept_;  ///< H, by index and size of grid.
};

}  // namespace hawkesweep::theory
