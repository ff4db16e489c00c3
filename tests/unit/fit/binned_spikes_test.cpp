#include <gmock/gmock.h>

#include "fit/samples.hpp"

namespace hawkesweep {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

const ModelForm short_history{.dt_ms = 2, .refractory_ms = 2, .history_ms = 10};

TEST(Binning, ASpikeOnAnEdgeBelongsToTheLaterBinWhateverTheRounding) {
    for (const double start_s : {0., 0.7, -3.3, 86400.1, 1.7e9}) {
        std::vector<double> times_s;
        std::vector<int> bins;
        for (int bin = 0; bin < 1000; bin += 3) {
            times_s.push_back(start_s + bin * 0.002);
            bins.push_back(bin);
        }
        const auto binned = bin_all(recording_of({times_s}, {{start_s, start_s + 2}}));
        EXPECT_EQ(binned.trains[0], bins) << start_s;
        EXPECT_EQ(binned.bins, 1000) << start_s;
    }
}

TEST(Binning, WithoutIntervalsTheGridRunsThroughZeroFromTheFirstSpikeOfAnyUnit) {
    const Recording recording = recording_of({{-0.0051, 0.0301}, {0.0001, 0.0039}});
    const BinnedSpikes binned = bin_spikes(recording, {1}, short_history);
    EXPECT_THAT(binned.trains[0], ElementsAre(3, 4));
    EXPECT_THAT(binned.scored, ElementsAre(BinRange{5, 19}));
}

TEST(Binning, GapsAreUnseenAndEachIntervalStartsWithHistoryOnly) {
    const BinnedSpikes binned =
        bin_all(recording_of({{0.001, 0.013, 0.0135, 0.5, 1.0031, 1.0171, 2.001}},
                             {{0, 0.021}, {1.001, 1.021}, {2, 2.01}}),
                short_history);
    EXPECT_THAT(binned.scored, ElementsAre(BinRange{5, 10}, BinRange{15, 20}));
    EXPECT_THAT(binned.trains[0], ElementsAre(0, 6, 11, 18));
    EXPECT_THAT(binned.outcomes(0).spikes, ElementsAre(6, 18));
    EXPECT_EQ(binned.merged_spikes, 1);
    EXPECT_EQ(binned.unobserved_spikes, 2);
    EXPECT_EQ(binned.short_intervals, 1);
    EXPECT_EQ(binned.notes().size(), 3);
}

TEST(Binning, BlockedBinsDoNotCountEvenWithASpike) {
    const BinnedSpikes binned = bin_all(recording_of({{0.004, 0.010, 0.012, 0.015}}, {{0, 0.02}}),
                                        {.dt_ms = 1, .refractory_ms = 3, .history_ms = 5});
    const Outcomes outcomes = binned.outcomes(0);
    EXPECT_THAT(outcomes.spikes, ElementsAre(10, 15));
    EXPECT_THAT(outcomes.silences, ElementsAre(BinRange{7, 10}, BinRange{18, 20}));
    EXPECT_EQ(binned.blocked_spikes, 1);
}

TEST(Binning, TheLengthLimitCountsObservedTime) {
    const Recording recording = recording_of({{0.5}}, {{0, 1}, {10, 11}, {20, 21}});
    EXPECT_THAT(bin_spikes(recording, {0}, short_history, 1.5).scored,
                ElementsAre(BinRange{5, 500}, BinRange{505, 750}));
}

TEST(Binning, StrayTimesGetAMessage) {
    for (const double stray_s : {1e15, -1e15, 1e7, 1e308}) {
        EXPECT_THAT(
            [&] {
                bin_all(recording_of({{0.1, 5}, {stray_s}}));
            },
            ThrowsMessage<InputError>(HasSubstr("stray")));
    }
}

TEST(Binning, ActiveUnitsHaveEnoughUsableSpikes) {
    const Recording recording = recording_of({{0.1, 1}, {0.5}, {0.3, 0.6, 0.9}});
    EXPECT_THAT(active_units(recording, {0, 1, 2}, 2, {}), ElementsAre(2));
}

}  // namespace
}  // namespace hawkesweep
