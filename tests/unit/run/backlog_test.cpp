#include "run/backlog.hpp"

#include <set>

#include "store/sample_store.hpp"

namespace hawkesweep {
namespace {

using testing::ElementsAre;

TEST(RangeSets, AgreeWithAPlainSet) {
    RandomStream random(1, Purpose::network_parameters, 0);
    RangeSet ranges;
    std::set<std::int64_t> plain;
    for (int step = 0; step < 500; ++step) {
        const auto first = static_cast<std::int64_t>(random.below(60));
        const PlaceRange range{first, first + 1 + static_cast<std::int64_t>(random.below(9))};
        std::int64_t removed = 0;
        for (auto number = range.first; number < range.end; ++number) {
            step % 2 == 0 ? plain.insert(number).second : removed += plain.erase(number);
        }
        if (step % 2 == 0) {
            ranges.add(range);
        } else {
            ASSERT_EQ(ranges.remove(range), removed);
        }
        std::set<std::int64_t> found;
        for (const auto [begin, end] : ranges.ranges()) {
            ASSERT_FALSE(found.contains(begin - 1)) << "neighbouring runs are to be joined";
            for (auto number = begin; number < end; ++number) found.insert(number);
        }
        ASSERT_EQ(found, plain);
        ASSERT_EQ(ranges.size(), std::ssize(plain));
    }
}

TEST(Shards, NumberTheirOwnNetworksInOrder) {
    const ShardPlaces places{{2, 5}, 3};
    std::int64_t place = 0;
    for (std::int64_t id = 0; id < 100; ++id) {
        ASSERT_EQ(places.before(id), place);
        if (shard_of(id, 3, 5) != 2) continue;
        ASSERT_EQ(places.id_at(place++), id);
    }
    EXPECT_TRUE(overlap({1, 4}, {3, 6}));  // both have network 9
    EXPECT_FALSE(overlap({1, 4}, {2, 6}));
    EXPECT_TRUE(overlap({}, {2, 6}));
}

using Backlogs = SampleStore;

TEST_F(Backlogs, HandOutWholeGroupsAndCountTheFirstAnswer) {
    SweepDescription sweep = sample_sweep(12);
    sweep.group_size = 3;
    SampleRun(path_, sweep).finish(1, 2);
    const Store store(path_);
    Backlog backlog(store, {}, false);
    EXPECT_THAT(backlog.take(1).places, ElementsAre(PlaceRange{0, 1}, PlaceRange{2, 3}));
    EXPECT_THAT(backlog.take(9).places, ElementsAre(PlaceRange{3, 12}));

    const Report report{.finished = {{3, 6}}, .failures = {{4, "why"}}};
    EXPECT_EQ(backlog.finish(report).size(), 1U);
    RangeSet held;
    held.add({3, 12});
    backlog.give_back(held);
    EXPECT_EQ(backlog.finish(report).size(), 0U);
    backlog.finish({.finished = {{9, 12}}});
    EXPECT_THAT(backlog.take(9).places, ElementsAre(PlaceRange{6, 9}));
    EXPECT_EQ(backlog.share().done, 6);
    EXPECT_EQ(backlog.share().failed, 1);
}

TEST_F(Backlogs, GiveALotOfAnySizeInAFewBytes) {
    const Store store(path_, sample_sweep(100'000));
    const Assignment lot = Backlog(store, {1, 2}, false).take(40'000);
    EXPECT_THAT(lot.places, ElementsAre(PlaceRange{0, 40'000}));
    EXPECT_LT(encode(lot).size(), 10U);
}

}  // namespace
}  // namespace hawkesweep
