#include "theory/starts.hpp"

#include <algorithm>
#include <bit>

#include "theory/map_kernels.hpp"

namespace hawkesweep::theory {

Starts::Starts(const RateMap& map, const PredictionSettings& settings)
    : neurons_(map.neurons()),
      box_hz_(map.cap_hz()),
      total_(1 + 2 * neurons_ + settings.starts),
      random_(settings.seed, Purpose::map_starts, settings.network_id) {}

Matrix Starts::next_batch() {
    Matrix batch = Matrix::Zero(neurons_, std::min(batch_size, total_ - given_));
    for (int column = 0; column < batch.cols(); ++column, ++given_) {
        if (given_ > 2 * neurons_) {
            for (double& rate : batch.col(column)) rate = random_.uniform(0, box_hz_);
        } else if (given_ > 0) {
            batch((given_ - 1) % neurons_, column) = (given_ <= neurons_ ? 0.9 : 1) * box_hz_;
        }
    }
    return batch;
}

Vector resolution_hz(const RateMap& map) {
    return (0.01 / map.influence_s().array()).min(1e-3 * map.cap_hz());
}

Trails::Trails(const RateMap& map)
    : cells_per_hz_(resolution_hz(map).cwiseInverse()), visits_(1 << slot_bits) {
    RandomStream random(0, Purpose::map_starts);
    for (int i = 0; i < map.neurons(); ++i) hash_factors_.push_back(random.bits() | 1U);
}

int Trails::add_start() {
    leader_.push_back(static_cast<int>(leader_.size()));
    return leader_.back();
}

std::vector<std::uint64_t> Trails::cells(const Matrix& rates_hz) const {
    std::vector<std::uint64_t> cells(rates_hz.cols());
    for (int k = 0; k < rates_hz.cols(); ++k) {
        // Rounding keeps zero and the cap, where rates gather, off the cells' edges.
        cells[k] = hash_of_rounded(rates_hz.col(k).data(), cells_per_hz_.data(),
                                   hash_factors_.data(), rates_hz.rows());
        __builtin_prefetch(&visits_[cells[k] >> (64 - slot_bits)]);
    }
    return cells;
}

bool Trails::joins_another(int start, std::uint64_t cell) {
    Visit& visit = visits_[cell >> (64 - slot_bits)];
    const auto rest = static_cast<std::uint32_t>(cell >> (32 - slot_bits));
    if (visit.start < 0 || visit.cell != rest) visit = {rest, start};

    int leader = visit.start;
    while (leader_[leader] != leader) leader = leader_[leader];
    leader_[start] = leader;
    return leader != start;
}

int Thinning::stride(int step, int under_way) {
    if (!applies_ || !std::has_single_bit(static_cast<unsigned>(step))) return 1;
    const bool stalled = step >= first_step_ && under_way > 4 && 2 * under_way > under_way_before_;
    under_way_before_ = stalled ? under_way / 2 : under_way;
    return stalled ? 2 : 1;
}

}  // namespace hawkesweep::theory
