#include "fit/preconditioner.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"

namespace hawkesweep {
namespace {

/// Keeps silent and repeated sources invertible when there is no ridge.
constexpr double least_curvature = 1e-6;

constexpr int sample_block = 128;
constexpr std::size_t most_sampled_spikes = 4096;

/// Calls `use` with blocks of (x − mean)/√samples, whose outer products add up to the covariance.
template <class Use>
void for_each_sample_block(const Design& design, const std::vector<int>& bins,
                           const Eigen::VectorXd& mean, Use use) {
    Eigen::MatrixXd block(design.parameters(), sample_block);
    for (std::size_t first = 0; first < bins.size(); first += sample_block) {
        throw_if_stopped();
        for (int n = 0; n < sample_block; ++n) design.features(bins[first + n], block.col(n));
        block.colwise() -= mean;
        block /= std::sqrt(bins.size());
        use(block);
    }
}

/// A bin's curvature goes with its rate, so most of the sample falls where the units spike.
std::vector<int> sample_by_rate(const Design& design, int count) {
    const BinRanges& scored = design.spikes().scored;
    const std::vector<fit_kernels::Event>& events = design.events();
    const std::size_t at_spikes = std::min<std::size_t>(count * 7 / 8, events.size());
    std::vector<int> bins;
    auto range = scored.begin();
    for (std::size_t n = 0; n < at_spikes; ++n) {
        const int bin = events[n * events.size() / at_spikes].bin;
        while (range != scored.end() && range->end <= bin) ++range;
        if (range != scored.end() && bin >= range->begin) bins.push_back(bin);
    }
    const std::vector<int> even = sample_bins(scored, count - static_cast<int>(bins.size()));
    bins.insert(bins.end(), even.begin(), even.end());
    return bins;
}

}  // namespace

Preconditioner::Preconditioner(const Design& design) {
    const BinnedSpikes& spikes = design.spikes();
    const int size = design.basis_size();
    const int units = spikes.units();
    const std::vector<int> bins = sample_by_rate(design, sample_block * std::max(32, units / 4));

    Eigen::VectorXd mean = Eigen::VectorXd::Zero(design.parameters());
    Eigen::VectorXd sum = mean;
    sources_.assign(units, Eigen::MatrixXd::Zero(size, size));
    for_each_sample_block(design, bins, mean, [&](const Eigen::MatrixXd& block) {
        sum += block.rowwise().sum();
        for (int j = 0; j < units; ++j) {
            add_outer_products(block.middleRows(j * size, size), sources_[j]);
        }
    });
    mean = sum / std::sqrt(bins.size());

    // The sample may miss a rare source, so each also gets a little of a Poisson train's
    // covariance.
    const Eigen::MatrixXd poisson = design.basis() * design.basis().transpose();
    Eigen::VectorXd floor(units);
    Eigen::MatrixXd pooled = Eigen::MatrixXd::Zero(size, size);
    for (int j = 0; j < units; ++j) {
        const double count = static_cast<double>(spikes.trains[j].size());
        floor[j] = (0.003 * count + 1) / spikes.bins;
        const auto own_mean = mean.segment(j * size, size);
        sources_[j] += floor[j] * poisson - own_mean * own_mean.transpose();
        pooled += sources_[j];
    }
    rotation_ = Spectrum(pooled).vectors;

    std::vector<Eigen::MatrixXd> bands;
    for (int k = 0; k < size; ++k) {
        const double power = rotation_.col(k).dot(poisson * rotation_.col(k));
        bands.emplace_back((power * floor).asDiagonal());
    }
    Eigen::MatrixXd rotated(units * sample_block, size);
    for_each_sample_block(design, bins, mean, [&](const Eigen::MatrixXd& block) {
        const Eigen::MatrixXd x = block.topRows(design.couplings());
        rotated.noalias() =
            Eigen::MatrixXd::Map(x.data(), size, units * sample_block).transpose() * rotation_;
        for (int k = 0; k < size; ++k) {
            add_outer_products(Eigen::MatrixXd::Map(&rotated(0, k), units, sample_block), bands[k]);
        }
    });
    for (Eigen::MatrixXd& band : bands) bands_.emplace_back(std::move(band));
    if (design.input().size() > 0) input_.emplace(design.input().moments(spikes.scored).covariance);
}

Eigen::MatrixXd Preconditioner::solve(const Eigen::MatrixXd& right, double scale,
                                      const Eigen::ArrayXd& ridges) const {
    Eigen::MatrixXd rotated = right.transpose() * rotation_;
    for (int k = 0; k < rotated.cols(); ++k) {
        rotated.col(k) = bands_[k].solve(rotated.col(k), scale, ridges);
    }
    return rotation_ * rotated.transpose();
}

UnitPreconditioner::UnitPreconditioner(const Design& design, const Preconditioner& shared,
                                       const Penalty& penalty, int unit, const Outcomes& outcomes)
    : shared_(shared),
      source_ridges_(
          penalty.ridges()(Eigen::seqN(0, design.spikes().units(), design.basis_size())).array() +
          least_curvature),
      input_ridges_(penalty.ridges().tail(design.input().size()).array() + least_curvature),
      unit_(unit),
      spikes_(static_cast<double>(outcomes.spike_count())),
      own_block_(Eigen::MatrixXd::Ones(1, 1)) {
    const int size = design.basis_size();
    const std::vector<int>& train = design.spikes().trains[unit];
    std::vector<int> spike_bins = outcomes.bin_of_each_spike();
    const std::size_t stride = 1 + spike_bins.size() / most_sampled_spikes;
    for (std::size_t n = 0; n < spike_bins.size(); n += stride)
        spike_bins[n / stride] = spike_bins[n];
    spike_bins.resize((spike_bins.size() + stride - 1) / stride);
    const auto sampled = static_cast<double>(spike_bins.size());
    scatter_at_spikes_.setZero(size, size);
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(size);
    Eigen::MatrixXd block(size, sample_block);
    for (std::size_t first = 0; first < spike_bins.size(); first += sample_block) {
        block.setZero();
        for (std::size_t n = first; n < std::min(first + sample_block, spike_bins.size()); ++n) {
            const int bin = spike_bins[n];
            auto earlier =
                std::lower_bound(train.begin(), train.end(), bin - design.spikes().grid.lags);
            for (; *earlier < bin; ++earlier) {
                block.col(n - first) += design.basis().col(bin - *earlier - 1);
            }
        }
        sum += block.rowwise().sum();
        add_outer_products(block, scatter_at_spikes_);
    }
    scatter_at_spikes_ -= sum * sum.transpose() / sampled;
    scatter_at_spikes_ *= spikes_ / sampled;
}

void UnitPreconditioner::update(Eigen::VectorXd mean, double gain, int iteration) {
    square_gain_ = gain * gain;
    mean_ = std::move(mean);
    // The weights start out equal in all bins, and end up concentrated where the spikes are.
    constexpr int settled = 10;
    if (iteration > settled) return;
    const double equal_share = std::ldexp(1., -iteration);
    own_block_ =
        Spectrum(scatter_at_spikes_ + equal_share * spikes_ * shared_.source_covariance(unit_));
}

Eigen::VectorXd UnitPreconditioner::operator()(const Eigen::VectorXd& gradient) const {
    const Eigen::Index size = scatter_at_spikes_.rows();
    const Eigen::Index couplings = size * source_ridges_.size();
    const Eigen::Index inputs = input_ridges_.size();
    const double weight = square_gain_ * spikes_;
    const Eigen::VectorXd centred = gradient - gradient[couplings] * mean_;
    Eigen::MatrixXd by_source = Eigen::MatrixXd::Map(centred.data(), size, couplings / size);
    const Eigen::VectorXd own =
        own_block_.solve(by_source.col(unit_), square_gain_, source_ridges_[unit_]);
    by_source.col(unit_).setZero();
    by_source = shared_.solve(by_source, weight, source_ridges_);
    by_source.col(unit_) = own;

    Eigen::VectorXd step(gradient.size());
    step.head(couplings) = Eigen::VectorXd::Map(by_source.data(), couplings);
    step[couplings] =
        gradient[couplings] / weight - mean_.head(couplings).dot(step.head(couplings));
    if (const auto& input = shared_.input()) {
        step.tail(inputs) = input->solve(centred.tail(inputs), weight, input_ridges_);
        step[couplings] -= mean_.tail(inputs).dot(step.tail(inputs));
    }
    return step;
}

}  // namespace hawkesweep
