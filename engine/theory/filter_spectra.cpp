#include "theory/filter_spectra.hpp"

#include <complex>
#include <numeric>
#include <unsupported/Eigen/FFT>

#include "core/stop.hpp"
#include "model/basis.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

Eigen::MatrixXcd fourier_transforms(const Matrix& series, int points) {
    Eigen::FFT<double> fft;
    fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    Eigen::MatrixXcd transforms(series.cols(), points / 2 + 1);
    Vector padded = Vector::Zero(points);
    Eigen::VectorXcd transform(points / 2 + 1);
    for (int k = 0; k < series.cols(); ++k) {
        throw_if_stopped();
        padded.segment(1, series.rows()) = series.col(k);
        fft.fwd(transform.data(), padded.data(), points);
        transforms.row(k) = transform;
    }
    return transforms;
}

/// The networks of a sweep share their basis, so each thread keeps the last one's transforms.
Eigen::MatrixXcd transforms_of_basis(const Matrix& basis, int points) {
    constexpr Eigen::Index most_kept = 1 << 16;
    if (basis.cols() * points > most_kept) return fourier_transforms(basis, points);
    thread_local Matrix last_basis;
    thread_local std::map<int, Eigen::MatrixXcd> transforms;
    if (basis.rows() != last_basis.rows() || basis.cols() != last_basis.cols() ||
        basis != last_basis) {
        transforms.clear();
        last_basis = basis;
    }
    if (!transforms.contains(points)) transforms.emplace(points, fourier_transforms(basis, points));
    return transforms.at(points);
}

}  // namespace

FilterSpectra::FilterSpectra(const Network& network)
    : network_(network),
      by_basis_(!std::holds_alternative<LagBasis>(network.model().form.basis) &&
                network.neurons() * network.neurons() >= 2 * network.basis_size()) {
    const int neurons = network.neurons();
    const LagGrid& grid = network.grid();
    if (by_basis_) {
        const Matrix basis =
            to_eigen(basis_table(network.model().form)).reshaped(grid.lags, network.basis_size());
        series_ = basis.replicate(1, 2);
        series_.topRightCorner(grid.refractory_bins - 1, basis.cols()).setZero();
    } else {
        series_.resize(grid.lags, neurons * neurons);
        for (int k = 0; k < series_.cols(); ++k) {
            series_.col(k) =
                to_eigen(history_kernel(network, k % neurons, k / neurons, Average::inside));
        }
    }
    series_ *= grid.dt_s;
}

void FilterSpectra::at(int index, int points, const std::vector<int>& targets,
                       const std::vector<int>& sources, Eigen::MatrixXcd& filters) {
    // A large network asks for the same few frequencies at each of hundreds of fixed points.
    constexpr int kept_points = 32, most_neurons = 250;
    const int neurons = network_.neurons();
    if (neurons < large_network || neurons > most_neurons || !by_basis_ ||
        index * kept_points % points != 0) {
        return compute(index, points, targets, sources, filters);
    }
    const auto [entry, is_new] = kept_.try_emplace({index, points});
    if (is_new) {
        std::vector<int> all(neurons);
        std::iota(all.begin(), all.end(), 0);
        compute(index, points, all, all, entry->second);
    }
    filters = entry->second(targets, sources);
}

void FilterSpectra::compute(int index, int points, const std::vector<int>& targets,
                            const std::vector<int>& sources, Eigen::MatrixXcd& filters) {
    const auto [entry, is_new] = transforms_.try_emplace(points);
    if (is_new)
        entry->second = (by_basis_ ? transforms_of_basis : fourier_transforms)(series_, points);
    const std::complex<double>* transform = entry->second.col(index).data();

    const int neurons = network_.neurons(), size = network_.basis_size();
    const double* couplings = network_.model().coupling.data();
    const auto filter = [&](int target, int source) {
        if (!by_basis_) return transform[target + source * neurons];
        const double* coupling = couplings + (target * neurons + source) * size;
        const std::complex<double>* basis = transform + (target == source ? size : 0);
        std::complex<double> sum = 0;
        for (int k = 0; k < size; ++k) sum += coupling[k] * basis[k];
        return sum;
    };
    filters.resize(std::ssize(targets), std::ssize(sources));
    for (int row = 0; row < filters.rows(); ++row) {
        for (int column = 0; column < filters.cols(); ++column) {
            filters(row, column) = filter(targets[row], sources[column]);
        }
    }
}

}  // namespace hawkesweep::theory
