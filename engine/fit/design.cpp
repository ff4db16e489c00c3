#include "fit/design.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "core/blas.hpp"
#include "core/stop.hpp"
#include "core/threads.hpp"
#include "model/basis.hpp"
#include "model/network.hpp"

namespace hawkesweep {

Design::Design(const BinnedSpikes& spikes, const ModelForm& form,
               const std::optional<Covariates>& covariates)
    : spikes_(spikes), form_(form), convolution_(spikes, form), input_(spikes, covariates) {
    const std::vector<double> table = basis_table(form);
    basis_ = Eigen::MatrixXd::Map(table.data(), spikes.grid.lags, hawkesweep::basis_size(form))
                 .transpose();
}

void Design::features(int first_bin, Eigen::Ref<Eigen::MatrixXd> columns) const {
    const int lags = spikes_.grid.lags;
    const int size = basis_size();
    const int end_bin = first_bin + static_cast<int>(columns.cols());
    columns.setZero();
    columns.row(bias()).setOnes();
    input_.features(first_bin, columns.bottomRows(input_.size()));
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
    std::vector<double> result(spikes_.bins + lags, parameters[bias()]);
    for (int source = 0; source < spikes_.units(); ++source) {
        const Eigen::VectorXd filter =
            basis_.transpose() * parameters.segment(source * basis_size(), basis_size());
        for (const int spike : spikes_.trains[source]) {
            Eigen::VectorXd::Map(&result[spike + 1], lags) += filter;
        }
    }
    result.resize(spikes_.bins);
    input_.add_drive(parameters.tail(input_.size()), result);
    return result;
}

void Design::drives(const Eigen::MatrixXd& parameters, Convolution::Signal& result,
                    Convolution::LaneSet wanted) const {
    convolution_.drives(parameters.topRows(bias() + 1), result, wanted);
    input_.add_drives(parameters.bottomRows(input_.size()), result);
}

Eigen::MatrixXd Design::correlations(const Convolution::Signal& weights,
                                     Convolution::LaneSet wanted) const {
    Eigen::MatrixXd sums(parameters(), Convolution::lanes);
    sums.topRows(bias() + 1) = convolution_.correlations(weights, wanted);
    sums.bottomRows(input_.size()) = input_.correlations(weights);
    return sums;
}

int Design::threads_within_memory(int threads) const {
    const double batch_bytes = 2. * spikes_.bins * sizeof(fit_kernels::Lanes);
    const double budget_bytes = 0.5 * static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                                static_cast<double>(sysconf(_SC_PAGESIZE));
    if (batch_bytes > budget_bytes) {
        throw InputError(fmt::format(
            "{:g} s in bins of {:g} ms need {:.1f} GB, over half of this machine's memory; remove "
            "any stray time, or take a part (--intervals, --max-duration-s)",
            spikes_.bins * spikes_.grid.dt_s, spikes_.grid.dt_s * 1e3, batch_bytes / 1e9));
    }
    return static_cast<int>(std::min<double>(threads, budget_bytes / batch_bytes));
}

void Design::for_each_drive(const Eigen::MatrixXd& parameters, int threads,
                            const std::function<void(int, std::span<const double>)>& use) const {
    const SerialBlas serial;
    constexpr int lanes = Convolution::lanes;
    const int columns = static_cast<int>(parameters.cols());
    if (columns <= lanes) {
        for (int column = 0; column < columns; ++column) {
            throw_if_stopped();
            use(column, drive(parameters.col(column)));
        }
        return;
    }
    parallel_for((columns + lanes - 1) / lanes, threads_within_memory(threads),
                 [&](std::int64_t batch) {
                     const int first = static_cast<int>(batch) * lanes;
                     const int count = std::min(lanes, columns - first);
                     Convolution::Signal signal = make_signal();
                     drives(parameters.middleCols(first, count), signal);
                     std::vector<double> one(spikes_.bins);
                     for (int lane = 0; lane < count; ++lane) {
                         throw_if_stopped();
                         for (int bin = 0; bin < spikes_.bins; ++bin) one[bin] = signal[bin][lane];
                         use(first + lane, one);
                     }
                 });
}

Eigen::MatrixXd Design::parameters_of(const Model& model) const {
    const int units = model.neurons();
    Eigen::MatrixXd result(parameters(), units);
    result.topRows(couplings()) = Eigen::MatrixXd::Map(model.coupling.data(), couplings(), units);
    const std::vector<double> biases = biases_of(model);
    result.row(bias()) =
        Eigen::RowVectorXd::Map(biases.data(), units).array() + Likelihood(form_).drive_offset();
    if (model.input) {
        result.bottomRows(input_.size()) = input_.parameters_of(*model.input);
        result.row(bias()) += input_.mean_drives(result.bottomRows(input_.size()));
    }
    return result;
}

Model Design::model_with(const Eigen::MatrixXd& parameters) const {
    Model model{.form = form_};
    const auto coupling = parameters.topRows(couplings()).reshaped();
    model.coupling.assign(coupling.begin(), coupling.end());
    Eigen::RowVectorXd biases = parameters.row(bias()).array() - Likelihood(form_).drive_offset();
    if (input_.size() > 0) {
        model.input = input_.input_with(parameters.bottomRows(input_.size()));
        biases -= input_.mean_drives(parameters.bottomRows(input_.size()));
    }
    set_biases(model, {biases.begin(), biases.end()});
    return model;
}

}  // namespace hawkesweep
