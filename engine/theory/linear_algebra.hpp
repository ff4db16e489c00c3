#pragma once

#include <Eigen/Core>
#include <vector>

namespace hawkesweep::theory {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

/// What stability needs of a matrix's eigenvalues.
struct Spectrum {
    double radius = 0;
    double max_real_part = 0;
};

/// A matrix that has overflowed gets the largest finite number for both.
Spectrum spectrum_of(const Matrix& matrix);
double spectral_radius(const Matrix& matrix);

/// Overwrites `right` with left⁻¹·right and `left` with its factors. False if it is singular.
bool solve_in_place(Matrix& left, Vector& right);
bool solve_in_place(Eigen::MatrixXcd& left, Eigen::MatrixXcd& right);

inline std::vector<double> to_std(const Vector& vector) {
    return {vector.data(), vector.data() + vector.size()};
}

inline Vector to_eigen(const std::vector<double>& values) {
    return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

}  // namespace hawkesweep::theory
