#include "lifetime/splitting.hpp"

#include <algorithm>
#include <cmath>

#include "core/threads.hpp"

namespace hawkesweep {
namespace {

constexpr int most_lanes = 64;
/// A lane keeps the drives of a path at each level, so a large network has fewer.
constexpr std::int64_t most_slots_in_lanes = 2'000'000;

constexpr double least_batches = 16;
constexpr double most_batches = 2000;
constexpr double steps_per_batch = 2000;  ///< Times the root of the number of neurons.

// Shares of the effort spent so far.
constexpr double round_share = 0.1;
constexpr double tree_share = 0.125;
constexpr double least_tree_batches = 32;

constexpr double longest_turn_s = 0.1;  ///< Of effort in a lane, between reports.

StreamKey key_of_lane(std::uint64_t seed, std::uint64_t lane) {
    return stream_key({seed, Purpose::lifetime, lane});
}

Levels first_levels(const Terrain& terrain, const StreamKey& key, Effort& effort) {
    constexpr int wanted = 2000;
    const kernels::FlushToZero guard;
    const std::size_t size = Scores::size(terrain);
    Walk walk(terrain, key);
    Walk::Path path = walk.start();
    std::vector<float> samples;
    while (samples.size() < wanted * size && walk.effort_s() < effort.left_s() / 4) {
        if (walk.step(path).diverged) {
            samples.resize(samples.size() / size / 4 * size);  // the rest are those of the runaway
            break;
        }
        if (!walk.scores_are_due(path)) continue;
        const std::span<const float> scores = walk.scores(path);
        samples.insert(samples.end(), scores.begin(), scores.end());
    }
    effort.spent_s += walk.effort_s();
    return {terrain, samples};
}

}  // namespace

Splitting::Splitting(const Terrain& terrain, std::uint64_t seed, int threads, Effort& effort)
    : terrain_(terrain),
      seed_(seed),
      threads_(threads),
      effort_(effort),
      first_effort_s_(effort.spent_s),
      levels_(first_levels(terrain, key_of_lane(seed, 0), effort)) {}

std::vector<Batch> Splitting::run_round(const std::function<bool()>& go_on) {
    const double spent_s = effort_.spent_s - first_effort_s_;
    const double batch_s =
        steps_per_batch * std::sqrt(terrain_.tables.neurons) * terrain_.costs.step_s;
    const double affordable_s =
        std::clamp(Effort::overdraft * effort_.allowed_s, effort_.left_s() / 2, effort_.left_s());
    const double round_s =
        std::min(std::clamp(round_share * spent_s, least_batches * batch_s, most_batches * batch_s),
                 affordable_s);
    const auto affordable_lanes = static_cast<int>(
        std::clamp<std::int64_t>(most_slots_in_lanes / terrain_.tables.stride, 1, most_lanes));
    const int lanes = std::clamp(static_cast<int>(round_s / batch_s), 1, affordable_lanes);
    while (std::ssize(lanes_) < lanes) {
        lanes_.emplace_back(terrain_, levels_, key_of_lane(seed_, lanes_.size() + 1));
    }
    const double tree_s = std::max(tree_share * spent_s, least_tree_batches * batch_s);
    const Branching::Orders orders{.round_s = round_s / lanes - batch_s / 2,
                                   .batch_s = batch_s,
                                   .tree_s = tree_s,
                                   .patience_s = 2 * tree_s};
    std::vector<Batch> batches;
    if (!finish_round(lanes, orders, go_on)) return batches;
    for (int lane = 0; lane < lanes; ++lane) {
        std::ranges::move(lanes_[lane].batches(), std::back_inserter(batches));
    }
    return batches;
}

/// Lanes work in turns, so that the effort can be watched without a race.
bool Splitting::finish_round(int lanes, Branching::Orders orders,
                             const std::function<bool()>& go_on) {
    struct Busy {
        Branching* lane;
        double effort_s = lane->effort_s();
        bool done = false;
    };
    std::vector<Busy> busy;
    for (int lane = 0; lane < lanes; ++lane) {
        lanes_[lane].start_round();
        busy.push_back({&lanes_[lane]});
    }
    while (!busy.empty()) {
        double left_s = effort_.left_s();
        if (left_s <= 0) {
            orders.round_s = orders.batch_s = 0;
            left_s += Effort::overdraft / 2 * effort_.allowed_s;
        }
        if (left_s <= 0) {
            orders.tree_s = 0;
            left_s += Effort::overdraft / 2 * effort_.allowed_s;
        }
        if (left_s <= 0) return false;
        const double turn_s = std::min(longest_turn_s, left_s / static_cast<double>(busy.size())) +
                              terrain_.costs.step_s;
        parallel_for(std::ssize(busy), threads_,
                     [&](std::int64_t i) { busy[i].done = busy[i].lane->work(orders, turn_s); });
        for (Busy& one : busy) {
            effort_.spent_s += one.lane->effort_s() - one.effort_s;
            one.effort_s = one.lane->effort_s();
        }
        std::erase_if(busy, [](const Busy& one) { return one.done; });
        if (!go_on()) return false;
    }
    return true;
}

void Splitting::learn(int most_levels) {
    Levels::Lessons round(levels_);
    for (Branching& lane : lanes_) round.take(lane.lessons());
    levels_.learn(round, most_levels);
}

}  // namespace hawkesweep
