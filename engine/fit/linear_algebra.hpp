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

/// A covariance matrix, ready to be inverted with any ridges added.
class Covariance {
public:
    /// Reads the lower triangle.
    explicit Covariance(Eigen::MatrixXd matrix)
        : variances_(matrix.diagonal().cwiseMax(0)), spectrum_(std::move(matrix)) {}

    /// (scale · matrix + diag(ridges))⁻¹ · right. That is exact if the ridges are equal. If not,
    /// the matrix that is inverted has the right diagonal.
    Eigen::VectorXd solve(const Eigen::VectorXd& right, double scale,
                          const Eigen::ArrayXd& ridges) const;

private:
    Eigen::ArrayXd variances_;
    Spectrum spectrum_;
};

/// matrix⁻¹ · right from the lower triangle; finite also where the matrix is singular.
Eigen::VectorXd solve_semidefinite(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& right);

/// Adds columns · columnsᵀ to the lower triangle of `sum`.
void add_outer_products(const Eigen::Ref<const Eigen::MatrixXd>& columns, Eigen::MatrixXd& sum);

}  // namespace hawkesweep
