#include "theory/linear_algebra.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <stdexcept>

// OpenBLAS carries LAPACK but not its C header. The trailing sizes are Fortran's string lengths.
extern "C" {
void dgeev_(const char*, const char*, const int*, double*, const int*, double*, double*, double*,
            const int*, double*, const int*, double*, const int*, int*, std::size_t, std::size_t);
void dgesv_(const int*, const int*, double*, const int*, int*, double*, const int*, int*);
void zgesv_(const int*, const int*, std::complex<double>*, const int*, int*, std::complex<double>*,
            const int*, int*);
}

namespace hawkesweep::theory {

namespace {

constexpr double largest_number = std::numeric_limits<double>::max();

/// With every row that has no entry above `negligible` taken for zero. A capped neuron's row is
/// zero, and adds only an eigenvalue of zero.
Spectrum spectrum_of_rows(const Matrix& matrix, const Vector& row_sizes, double negligible) {
    std::vector<int> kept;
    for (int row = 0; row < matrix.rows(); ++row) {
        if (row_sizes[row] > negligible) kept.push_back(row);
    }
    const int size = static_cast<int>(kept.size());
    if (size == 0) return {};

    Matrix reduced = matrix(kept, kept);
    const int one = 1;
    const int work_size = 40 * size;
    std::vector<double> real(size), imaginary(size), work(work_size);
    int status = 0;
    dgeev_("N", "N", &size, reduced.data(), &size, real.data(), imaginary.data(), nullptr, &one,
           nullptr, &one, work.data(), &work_size, &status, 1, 1);
    if (status != 0) throw std::runtime_error("the eigenvalues of a Jacobian did not converge");

    Spectrum result{0, size < matrix.rows() ? 0 : -largest_number};
    for (int k = 0; k < size; ++k) {
        result.radius =
            std::clamp(std::hypot(real[k], imaginary[k]), result.radius, largest_number);
        result.max_real_part = std::max(result.max_real_part, real[k]);
    }
    return result;
}

}  // namespace

Spectrum spectrum_of(const Matrix& matrix) {
    if (!matrix.allFinite()) return {largest_number, largest_number};
    // A silent neuron's row counts only if the others can make up for how small it is.
    const Vector row_sizes = matrix.cwiseAbs().rowwise().maxCoeff();
    const double largest = std::max(row_sizes.maxCoeff(), 1.0);
    return spectrum_of_rows(matrix, row_sizes, 1e-20 / (largest * largest));
}

// In a saturated network the rows differ by many orders of magnitude, and the small ones count only
// if the radius turns out far below the largest.
double spectral_radius(const Matrix& matrix) {
    if (!matrix.allFinite()) return largest_number;
    const Vector row_sizes = matrix.cwiseAbs().rowwise().maxCoeff();
    const double largest = row_sizes.maxCoeff();
    const double radius = spectrum_of_rows(matrix, row_sizes, 1e-12 * largest).radius;
    return radius > 1e-3 * largest ? radius : spectrum_of_rows(matrix, row_sizes, 0).radius;
}

bool solve_in_place(Matrix& left, Vector& right) {
    const int size = static_cast<int>(left.rows());
    const int one = 1;
    std::vector<int> pivots(size);
    int status = 0;
    dgesv_(&size, &one, left.data(), &size, pivots.data(), right.data(), &size, &status);
    return status == 0 && right.allFinite();
}

bool solve_in_place(Eigen::MatrixXcd& left, Eigen::MatrixXcd& right) {
    const int size = static_cast<int>(left.rows());
    const int columns = static_cast<int>(right.cols());
    // The one-loop integral solves thousands of these, and LAPACK's overhead would dominate.
    if (size == 1) {
        right(0, 0) /= left(0, 0);
        return left(0, 0) != 0.0;
    }
    if (size == 2) {
        const std::complex<double> determinant = left(0, 0) * left(1, 1) - left(0, 1) * left(1, 0);
        const std::complex<double> inverse = 1.0 / determinant;
        for (int k = 0; k < columns; ++k) {
            const std::complex<double> top = right(0, k);
            right(0, k) = (left(1, 1) * top - left(0, 1) * right(1, k)) * inverse;
            right(1, k) = (left(0, 0) * right(1, k) - left(1, 0) * top) * inverse;
        }
        return determinant != 0.0;
    }
    std::vector<int> pivots(size);
    int status = 0;
    zgesv_(&size, &columns, left.data(), &size, pivots.data(), right.data(), &size, &status);
    return status == 0;
}

}  // namespace hawkesweep::theory
