#include "fit/linear_algebra.hpp"

#include <stdexcept>
#include <vector>

// LAPACK's, since Eigen's own solver is slower and takes long to compile.
extern "C" void dsyevd_(const char* job, const char* triangle, const int* size, double* matrix,
                        const int* stride, double* values, double* work, const int* work_size,
                        int* integer_work, const int* integer_work_size, int* status,
                        std::size_t job_length, std::size_t triangle_length);

namespace hawkesweep {

Spectrum::Spectrum(Eigen::MatrixXd matrix) : vectors(std::move(matrix)), values(vectors.rows()) {
    const int size = static_cast<int>(vectors.rows());
    const int work_size = 1 + 6 * size + 2 * size * size;
    const int integer_work_size = 3 + 5 * size;
    std::vector<double> work(work_size);
    std::vector<int> integer_work(integer_work_size);
    int status = 0;
    dsyevd_("V", "L", &size, vectors.data(), &size, values.data(), work.data(), &work_size,
            integer_work.data(), &integer_work_size, &status, 1, 1);
    if (status != 0) throw std::runtime_error("the fit's eigendecomposition failed");
    values = values.cwiseMax(0);
}

Eigen::VectorXd Spectrum::solve(const Eigen::VectorXd& right, double scale, double shift) const {
    Eigen::VectorXd rotated = vectors.transpose() * right;
    rotated.array() /= scale * values.array() + shift;
    return vectors * rotated;
}

Eigen::VectorXd Covariance::solve(const Eigen::VectorXd& right, double scale,
                                  const Eigen::ArrayXd& ridges) const {
    if ((ridges == ridges[0]).all()) return spectrum_.solve(right, scale, ridges[0]);
    const double typical = scale * variances_.mean();
    const double ridge =
        std::max(1 / (typical + ridges).inverse().mean() - typical, ridges.minCoeff());
    const Eigen::VectorXd factors =
        ((scale * variances_ + ridge) / (scale * variances_ + ridges)).sqrt();
    return factors.cwiseProduct(spectrum_.solve(factors.cwiseProduct(right), scale, ridge));
}

Eigen::VectorXd solve_semidefinite(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& right) {
    const Eigen::VectorXd scale = (matrix.diagonal().array().max(0) + 1e-8).rsqrt();
    const Spectrum balanced(scale.asDiagonal() * matrix * scale.asDiagonal());
    return scale.cwiseProduct(balanced.solve(scale.cwiseProduct(right), 1, 1e-11));
}

void add_outer_products(const Eigen::Ref<const Eigen::MatrixXd>& columns, Eigen::MatrixXd& sum) {
    sum.selfadjointView<Eigen::Lower>().rankUpdate(columns);
}

}  // namespace hawkesweep
