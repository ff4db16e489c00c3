#include "fit/design.hpp"

#include <algorithm>
#include <cmath>

#include "model/basis.hpp"

namespace hawkesweep {

Design::Design(const BinnedSpikes& spikes, const ModelForm& form)
    : spikes_(spikes), convolution_(spikes, form) {
    const std::vector<double> table = basis_table(form);
    basis_ = Eigen::MatrixXd::Map(table.data(), spikes.grid.lags, hawkesweep::basis_size(form))
                 .transpose();
}

void Design::features(int first_bin, Eigen::Ref<Eigen::MatrixXd> columns) const {
    const int lags = spikes_.grid.lags;
    const int size = basis_size();
    const int end_bin = first_bin + static_cast<int>(columns.cols());
    columns.setZero();
    columns.row(couplings()).setOnes();
    for (int source = 0; source < spikes_.units(); ++source) {
        const std::vector<int>& train = spikes_.trains[source];
        for (auto spike = std::lower_bound(train.begin(), train.end(), first_bin - lags);
             spike != train.end() && *spike + 1 < end_bin; ++spike) {
            const int from = std::max(*spike + 1, first_bin);
            const int count = std::min(*spike + 1 + lags, end_bin) - from;
            columns.block(source * size, from - first_bin, size, count) +=
                basis_.middleCols(from - *spike - 1, count);
        }
    }
}

std::vector<double> Design::drive(const Eigen::VectorXd& parameters) const {
    const int lags = spikes_.grid.lags;
    std::vector<double> result(spikes_.bins + lags, parameters[couplings()]);
    for (int source = 0; source < spikes_.units(); ++source) {
        const Eigen::VectorXd filter =
            basis_.transpose() * parameters.segment(source * basis_size(), basis_size());
        for (const int spike : spikes_.trains[source]) {
            Eigen::VectorXd::Map(&result[spike + 1], lags) += filter;
        }
    }
    result.resize(spikes_.bins);
    return result;
}

Eigen::VectorXd Design::parameters_of(const Model& model, int unit) const {
    Eigen::VectorXd result(parameters());
    std::copy_n(&model.coupling[unit * couplings()], couplings(), result.data());
    result[couplings()] = model.log_baseline_hz[unit] + std::log(spikes_.grid.dt_s);
    return result;
}

void Design::set_parameters(const Eigen::VectorXd& parameters, Model& model, int unit) const {
    std::copy_n(parameters.data(), couplings(), &model.coupling[unit * couplings()]);
    model.log_baseline_hz[unit] = parameters[couplings()] - std::log(spikes_.grid.dt_s);
}

}  // namespace hawkesweep
