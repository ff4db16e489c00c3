#include "fit/held_out.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

namespace hawkesweep {
namespace {

constexpr int least_segments = 2 * Folds::count;
constexpr int most_blocks = 20 * Folds::count;
constexpr int histories_per_block = 10;

/// Each five segments in a row go to the five folds, from a start that has no period. Every fifth
/// trial could be one condition.
int fold_of(int segment) {
    const int round = segment / Folds::count;
    const double start = Folds::count * std::fmod((round + 1) * std::numbers::phi, 1.);
    return (segment + static_cast<int>(start)) % Folds::count;
}

}  // namespace

Folds::Folds(const BinnedSpikes& spikes) {
    whole_trials_ = divide_into_trials(spikes);
    if (!whole_trials_) divide_into_blocks(spikes);
}

bool Folds::divide_into_trials(const BinnedSpikes& spikes) {
    std::map<double, int> trial_of_event;
    std::vector<std::int64_t> trial_bins;
    for (std::size_t n = 0; n < spikes.scored.size(); ++n) {
        const int trial = trial_of_event.try_emplace(spikes.stretches[n].event_s, trial_bins.size())
                              .first->second;
        trial_bins.resize(trial_of_event.size());
        trial_bins[trial] += spikes.scored[n].end - spikes.scored[n].begin;
        pieces_.push_back({spikes.scored[n], trial});
    }
    segments_ = static_cast<int>(trial_bins.size());
    return segments_ >= least_segments &&
           std::ranges::max(trial_bins) * count <= count_bins(spikes.scored);
}

void Folds::divide_into_blocks(const BinnedSpikes& spikes) {
    pieces_.clear();
    const std::int64_t bins = count_bins(spikes.scored);
    const std::int64_t rounds =
        bins / (std::int64_t{histories_per_block} * spikes.grid.lags * count);
    segments_ =
        static_cast<int>(std::clamp<std::int64_t>(rounds * count, least_segments, most_blocks));
    if (bins < segments_) return;
    std::int64_t placed = 0;
    int block = 0;
    for (auto [begin, end] : spikes.scored) {
        while (begin < end) {
            const std::int64_t room = bins * (block + 1) / segments_ - placed;
            const int length = static_cast<int>(std::min<std::int64_t>(room, end - begin));
            pieces_.push_back({{begin, begin + length}, block});
            begin += length;
            placed += length;
            block += length == room;
        }
    }
}

BinRanges Folds::without(std::initializer_list<int> folds) const {
    BinRanges ranges;
    for (const auto& [bins, segment] : pieces_) {
        if (std::ranges::count(folds, fold_of(segment)) == 0) ranges.push_back(bins);
    }
    return ranges;
}

std::optional<HeldOutScore> Folds::score(const Optimiser& optimiser, int fold) const {
    const Design& design = optimiser.design();
    const Likelihood likelihood(design.form());
    std::vector<Piece> pieces;
    BinRanges ranges;
    for (const Piece& piece : pieces_) {
        if (fold_of(piece.segment) != fold) continue;
        pieces.push_back(piece);
        ranges.push_back(piece.bins);
    }
    // A fold has at most one segment of each round.
    const int rounds = (segments_ + count - 1) / count;
    const auto round_of = [&](int bin) {
        return std::ranges::partition_point(
                   pieces, [&](const Piece& piece) { return piece.bins.end <= bin; })
                   ->segment /
               count;
    };

    Eigen::MatrixXd gains = Eigen::MatrixXd::Zero(rounds, optimiser.units());
    Eigen::MatrixXd spikes = gains;
    const Eigen::VectorXd constants = optimiser.constant_parameters().row(design.bias());
    design.for_each_drive(optimiser.parameters(), optimiser.threads(), [&](int unit, auto drive) {
        const Outcomes outcomes = design.spikes().outcomes(unit, ranges);
        const double constant_hazard = likelihood.hazard(constants[unit]);
        for (const auto& [begin, end] : outcomes.silences) {
            double& gain = gains(round_of(begin), unit);
            for (int bin = begin; bin < end; ++bin)
                gain += constant_hazard - likelihood.hazard(drive[bin]);
        }
        for (std::size_t n = 0; n < outcomes.spikes.size(); ++n) {
            const int bin = outcomes.spikes[n];
            gains(round_of(bin), unit) +=
                likelihood.of_spikes(outcomes.counts[n], drive[bin]).value -
                likelihood.of_spikes(outcomes.counts[n], constants[unit]).value;
            spikes(round_of(bin), unit) += outcomes.counts[n];
        }
    });
    if (spikes.sum() == 0) return {};

    gains /= std::numbers::ln2;
    const double bits = gains.sum() / spikes.sum();
    const double scatter = (gains - bits * spikes).rowwise().sum().squaredNorm();
    HeldOutScore score{
        .duration_s = static_cast<double>(count_bins(ranges)) * likelihood.dt_s(),
        .spikes = std::llround(spikes.sum()),
        .bits_per_spike = bits,
        .standard_error_bits = std::sqrt(scatter * rounds / (rounds - 1)) / spikes.sum(),
        .whole_trials = whole_trials_};
    for (int unit = 0; unit < optimiser.units(); ++unit) {
        auto& unit_bits = score.unit_bits_per_spike.emplace_back();
        if (spikes.col(unit).sum() > 0) unit_bits = gains.col(unit).sum() / spikes.col(unit).sum();
    }
    return score;
}

}  // namespace hawkesweep
