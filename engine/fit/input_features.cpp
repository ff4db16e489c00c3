#include "fit/input_features.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "fit/linear_algebra.hpp"

namespace hawkesweep {
namespace {

using LaneVector = Eigen::Matrix<float, Convolution::lanes, 1>;

std::int64_t floor_modulo(std::int64_t number, std::int64_t period) {
    return (number % period + period) % period;
}

}  // namespace

InputFeatures::InputFeatures(const BinnedSpikes& spikes,
                             const std::optional<Covariates>& covariates) {
    if (!covariates) return;
    input_ = covariates->input;
    const int frames = input_.frames();
    const auto raw = Eigen::ArrayXXd::Map(input_.values.data(), input_.signals, frames);
    means_ = raw.rowwise().mean();
    scales_ = (raw.colwise() - means_).square().rowwise().mean().sqrt();
    scales_ = (scales_ > 1e-9 * means_.abs()).select(scales_, 1);  // or it is constant
    values_.resize(input_.signals, frames + input_.lags - 1);
    for (int n = 0; n < values_.cols(); ++n) {
        values_.col(n) = (raw.col(floor_modulo(n - input_.lags + 1, frames)) - means_) / scales_;
    }

    // A bin belongs to the frame that holds its centre.
    const double dt_s = spikes.grid.dt_s;
    const std::int64_t frame_bins = std::llround(input_.frame_ms / 1e3 / dt_s);
    for (const Stretch& stretch : spikes.stretches) {
        const std::int64_t first = std::llround(start_on(covariates->clock, stretch) / dt_s + 1e-6);
        for (int bin = stretch.bins.begin; bin < stretch.bins.end; bin = runs_.back().bins.end) {
            const std::int64_t phase =
                floor_modulo(first + bin - stretch.bins.begin, frame_bins * frames);
            const std::int64_t end =
                std::min<std::int64_t>(bin + frame_bins - phase % frame_bins, stretch.bins.end);
            runs_.push_back({{bin, static_cast<int>(end)}, static_cast<int>(phase / frame_bins)});
        }
    }
}

void InputFeatures::features(int first_bin, Eigen::Ref<Eigen::MatrixXd> columns) const {
    if (runs_.empty()) return;
    auto run = std::partition_point(runs_.begin(), runs_.end(),
                                    [&](const Run& each) { return each.bins.end <= first_bin; });
    for (int n = 0; n < columns.cols(); ++n) {
        if (first_bin + n == run->bins.end) ++run;
        columns.col(n) = in_frame(run->frame);
    }
}

void InputFeatures::add_drive(const Eigen::VectorXd& parameters, std::vector<double>& drive) const {
    for (const auto& [bins, frame] : runs_) {
        const double sum = parameters.dot(in_frame(frame));
        for (int bin = bins.begin; bin < bins.end; ++bin) drive[bin] += sum;
    }
}

void InputFeatures::add_drives(const Eigen::MatrixXd& parameters,
                               Convolution::Signal& drives) const {
    Eigen::Matrix<float, Convolution::lanes, Eigen::Dynamic> packed(Convolution::lanes, size());
    packed.setZero().topRows(parameters.cols()) = parameters.transpose().cast<float>();
    for (const auto& [bins, frame] : runs_) {
        const auto x = in_frame(frame);
        LaneVector sum = LaneVector::Zero();
        for (int q = 0; q < size(); ++q) sum += static_cast<float>(x[q]) * packed.col(q);
        for (int bin = bins.begin; bin < bins.end; ++bin) LaneVector::Map(drives[bin].lane) += sum;
    }
}

Eigen::MatrixXd InputFeatures::correlations(const Convolution::Signal& weights) const {
    constexpr std::size_t runs_per_flush = 256;  // keeps the sums in single precision short
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(Convolution::lanes, size());
    Eigen::Matrix<float, Convolution::lanes, Eigen::Dynamic> partial(Convolution::lanes, size());
    for (std::size_t first = 0; first < runs_.size(); first += runs_per_flush) {
        partial.setZero();
        for (std::size_t n = first; n < std::min(first + runs_per_flush, runs_.size()); ++n) {
            const auto& [bins, frame] = runs_[n];
            LaneVector weight = LaneVector::Zero();
            for (int bin = bins.begin; bin < bins.end; ++bin)
                weight += LaneVector::Map(weights[bin].lane);
            const auto x = in_frame(frame);
            for (int q = 0; q < size(); ++q) partial.col(q) += static_cast<float>(x[q]) * weight;
        }
        sums += partial.cast<double>();
    }
    return sums.transpose();
}

InputFeatures::Moments InputFeatures::moments(const BinRanges& bins) const {
    constexpr int block_size = 128;
    const int blocks = std::max(64, size() / 8);
    const std::vector<int> sample = sample_bins(bins, blocks * block_size);
    Moments result{Eigen::VectorXd::Zero(size()), Eigen::MatrixXd::Zero(size(), size())};
    Eigen::MatrixXd block(size(), block_size);
    for (int b = 0; b < blocks; ++b) {
        throw_if_stopped();
        for (int n = 0; n < block_size; ++n) features(sample[b * block_size + n], block.col(n));
        result.mean += block.rowwise().sum();
        add_outer_products(block, result.covariance);
    }
    const auto count = static_cast<double>(sample.size());
    result.mean /= count;
    result.covariance = result.covariance / count - result.mean * result.mean.transpose();
    // The sample may miss a rare event.
    result.covariance.diagonal().array() += 1 / count;
    return result;
}

Eigen::MatrixXd InputFeatures::parameters_of(const Input& input) const {
    Eigen::MatrixXd parameters(size(), std::ssize(input.filters) / size());
    auto coefficient = input.filters.begin();
    for (int unit = 0; unit < parameters.cols(); ++unit) {
        for (int s = 0; s < input_.signals; ++s) {
            for (int lag = 0; lag < input_.lags; ++lag) {
                parameters(place_of(s, lag), unit) = *coefficient++ * scales_[s];
            }
        }
    }
    return parameters;
}

Input InputFeatures::input_with(const Eigen::MatrixXd& parameters) const {
    Input input = input_;
    input.filters.clear();
    for (int unit = 0; unit < parameters.cols(); ++unit) {
        for (int s = 0; s < input_.signals; ++s) {
            for (int lag = 0; lag < input_.lags; ++lag) {
                input.filters.push_back(parameters(place_of(s, lag), unit) / scales_[s]);
            }
        }
    }
    return input;
}

Eigen::RowVectorXd InputFeatures::mean_drives(const Eigen::MatrixXd& parameters) const {
    const Eigen::VectorXd means = (means_ / scales_).replicate(input_.lags, 1);
    return means.transpose() * parameters;
}

}  // namespace hawkesweep
