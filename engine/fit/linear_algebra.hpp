#pragma once

#include <Eigen/Core>

namespace hawkesweep {

/// A symmetric positive semidefinite matrix as vectors · diag(values) · vectorsᵀ.
struct Spectrum {
    /// Reads the lower triangle.
    explicit Spectrum(Eigen::MatrixXd matrix);

    /// (scale · matrix + shift · I)⁻¹ · right.
    Eigen::VectorXd solve(const Eigen::VectorXd& right, double scale, double shift) const;

    Eigen::MatrixXd vectors;
    Eigen::VectorXd values;
};

/// matrix⁻¹ · right from the lower triangle; finite also where the matrix is singular.
Eigen::VectorXd solve_semidefinite(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& right);

/// Adds columns · columnsᵀ to the lower triangle of `sum`.
void add_outer_products(const Eigen::Ref<const Eigen::MatrixXd>& columns, Eigen::MatrixXd& sum);

}  // namespace hawkesweep
