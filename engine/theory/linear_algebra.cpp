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

Spectrum spectrum_of(const Matrix& matrix) {
    constexpr double largest = std::numeric_limits<double>::max();
    if (!matrix.allFinite()) return {largest, largest};

    // A capped neuron's row is zero, and adds only an eigenvalue of zero.
    std::vector<int> kept;
    for (int row = 0; row < matrix.rows(); ++row) {
        if (!matrix.row(row).isZero(0)) kept.push_back(row);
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

    Spectrum result{0, size < matrix.rows() ? 0 : -largest};
    for (int k = 0; k < size; ++k) {
        result.radius = std::clamp(std::hypot(real[k], imaginary[k]), result.radius, largest);
        result.max_real_part = std::max(result.max_real_part, real[k]);
    }
    return result;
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
