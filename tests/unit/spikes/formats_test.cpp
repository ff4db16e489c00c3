#include <cmath>
#include <cstdint>

#include "io/hdf5.hpp"
#include "npy_bytes.hpp"
#include "spike_files.hpp"

namespace hawkesweep {
namespace {

using Formats = SpikeFiles;
using Ids = std::vector<std::uint64_t>;
using Times = std::vector<double>;

const Units recorded{{"3", {0.0125, 0.5}}, {"10", {0.1362}}};

TEST_F(Formats, GdfIsIdThenMilliseconds) {
    EXPECT_EQ(read_recording({save("a.gdf", "3\t500\t\n10\t136.2\t\n3\t12.5\t\n")}).units,
              recorded);
    EXPECT_EQ(read_recording({save("b.GDF", "  2  3\n")}).units, (Units{{"2", {0.003}}}));
}

TEST_F(Formats, NestThreadsAreJoined) {
    const std::string header =
        "# NEST version: 3.4\n# RecordingBackendASCII version: 2\nsender\ttime_ms\n";
    const std::vector files{save("rec-11-0.dat", header),
                            save("rec-11-1.dat", header + "3\t500.000\n3\t12.500\n"),
                            save("rec-11-2.dat", header + "10\t136.200\n")};
    EXPECT_EQ(read_recording(files).units, recorded);
    EXPECT_EQ(read_recording({folder_}).units, recorded);
    EXPECT_EQ(read_recording({folder_}).time_unit, "ms");
    EXPECT_THAT(read_recording({files[1]}).notes, Contains(HasSubstr("another thread")));
    EXPECT_THAT(refusal_of({files[1], files[1]}), HasSubstr("twice"));
    save("meter-12-0.dat", "sender\ttime_ms\tV_m\n1\t1.0\t-70.0\n");
    EXPECT_THAT(refusal_of({folder_}), HasSubstr("multimeter"));
}

TEST_F(Formats, PhyLeavesOutNoise) {
    const Ids samples{375, 4086, 9000, 15000};
    save("params.py", "raise SystemExit\n# sample_rate = 1\nsample_rate = 30000.  # Hz\n");
    save("spike_clusters.npy", npy<std::int32_t>("<i4", "(4,)", {3, 10, 7, 3}));
    save("spike_times.npy", npy("<u8", "(4,)", samples));
    EXPECT_EQ(read_recording({folder_}).units.size(), 3);

    save("cluster_group.tsv", "cluster_id\tgroup\r\n3\tgood\r\n7\tnoise\r\n10\tmua\r\n");
    for (const std::string& times : {npy("<u8", "(4,)", samples), npy(">i8", "(4, 1)", samples),
                                     npy("<f8", "(1, 4)", Times(samples.begin(), samples.end()))}) {
        const Recording recording = read_recording({save("spike_times.npy", times)});
        EXPECT_EQ(recording.units,
                  (Units{{"3", {0.0125, 0.5}, "", "good"}, {"10", {0.1362}, "", "mua"}}));
        EXPECT_THAT(recording.notes, Contains(HasSubstr("1 cluster with 1 spikes")));
    }
    const auto refusal_with = [&](const std::string& times) {
        return refusal_of({save("spike_times.npy", times)});
    };
    EXPECT_THAT(refusal_with(npy("<u8", "(99999999999999,)", samples)), HasSubstr("cut short"));
    EXPECT_THAT(refusal_with(npy("<u8", "(2, 2)", samples)), HasSubstr("one column"));
    EXPECT_THAT(refusal_with(npy("|O", "(4,)", samples)), HasSubstr("numbers"));
    EXPECT_THAT(refusal_with(npy("<u8", "(3,)", samples)), HasSubstr("has 4 values"));
    save("params.py", "dtype = 'int16'\n");
    EXPECT_THAT(refusal_of({folder_}), HasSubstr("sample_rate"));
}

TEST_F(Formats, SonataInBothLayouts) {
    const auto lock = hdf5::lock();
    {
        const auto old = hdf5::create_group(hdf5::create_file(folder_ / "old.h5"), "spikes");
        hdf5::write(old, "gids", Ids{3, 10, 3});
        hdf5::write(old, "timestamps", std::vector<float>{12.5F, 136.2F, 500});

        const auto spikes = hdf5::create_group(hdf5::create_file(folder_ / "new"), "spikes");
        hdf5::create_group(spikes, "L4E");
        const auto population = hdf5::create_group(spikes, "L5E");
        hdf5::write(population, "node_ids", Ids{3, 10, 3});
        hdf5::set_attribute(hdf5::write(population, "timestamps", Times{0.5, 0.1362, 0.0125}),
                            "units", std::string("seconds"));
        hdf5::set_attribute(population, "start_ms", 0.0);
        hdf5::set_attribute(population, "stop_ms", 750.0);
    }
    EXPECT_EQ(read_recording({folder_ / "old.h5"}).units, recorded);
    EXPECT_THAT(refusal_of({folder_ / "new"}), HasSubstr("--population"));
    const Recording recording = read_recording({folder_ / "new"}, {.population = "L5E"});
    EXPECT_EQ(recording.units, recorded);
    EXPECT_EQ(recording.intervals, (std::vector<Interval>{{0, 0.75}}));

    std::filesystem::resize_file(folder_ / "old.h5", 1000);
    EXPECT_THAT(refusal_of({folder_ / "old.h5"}), HasSubstr("old.h5: "));
}

TEST_F(Formats, NwbKeepsTheTimeInWhichAllUnitsWereObserved) {
    const auto lock = hdf5::lock();
    const auto write = [&](const Times& times, const std::vector<std::int8_t>& index) {
        const auto file = hdf5::create_file(folder_ / "units.nwb");
        const auto units = hdf5::create_group(file, "units");
        hdf5::write(units, "id", Ids{10, 3});
        hdf5::write(units, "spike_times", times);
        hdf5::write(units, "spike_times_index", index);
        const Times observed{0, 1, 2, 4, 0, 3};
        hdf5::write(units, "obs_intervals", H5T_NATIVE_DOUBLE, {3, 2}, observed.data());
        hdf5::write(units, "obs_intervals_index", Ids{2, 3});
        const auto invalid =
            hdf5::create_group(hdf5::create_group(file, "intervals"), "invalid_times");
        hdf5::write(invalid, "start_time", Times{2.5});
        hdf5::write(invalid, "stop_time", Times{9});
        return folder_ / "units.nwb";
    };
    const Recording recording = read_recording({write({0.1362, 0.0125, 0.5}, {1, 3})});
    EXPECT_EQ(recording.units, recorded);
    EXPECT_EQ(recording.intervals, (std::vector<Interval>{{0, 1}, {2, 2.5}}));
    EXPECT_THAT(recording.notes, Contains(HasSubstr("differ")));
    EXPECT_THAT(refusal_of({write({0.1, 0.2, 0.3}, {1, 9})}), HasSubstr("does not match"));
    EXPECT_THAT(refusal_of({write({0.1, NAN, 0.3}, {1, 3})}), HasSubstr("nan"));
}

TEST_F(Formats, PublicSamplesHaveTheirPublishedCounts) {
    const std::filesystem::path data = SOURCE_DIR "/../shared/data";
    if (!std::filesystem::exists(data)) GTEST_SKIP() << "the public samples are not in " << data;
    using Counts = std::vector<std::size_t>;
    const auto count = [&](const char* name, const ReadOptions& options = {}) {
        const Recording recording = read_recording({data / name}, options);
        std::size_t spikes = 0;
        for (const Unit& unit : recording.units) spikes += unit.times_s.size();
        return Counts{recording.units.size(), spikes, recording.intervals.size()};
    };
    EXPECT_EQ(count("mc_maze.nwb"), (Counts{137, 230348, 574}));
    EXPECT_EQ(count("mc_maze_small.nwb"), (Counts{107, 32897, 100}));
    EXPECT_EQ(count("mc_maze_small.csv", {.intervals_file = data / "mc_maze_small.intervals.csv"}),
              (Counts{107, 32897, 100}));
    EXPECT_EQ(count("formats/sonata/spikes.h5"), (Counts{299, 13010, 0}));
    EXPECT_EQ(count("formats/sonata/spikes.old.h5"), (Counts{14, 124, 0}));
    EXPECT_EQ(count("formats/sonata/spikes.one_pop.h5"), (Counts{14, 124, 0}));
    EXPECT_EQ(count("formats/sonata/spikes.one_pop.csv"), (Counts{14, 124, 0}));
    EXPECT_EQ(count("formats/sonata/spikes.noheader.nopop.csv", {.time_unit = "ms"}),
              (Counts{14, 124, 0}));
    EXPECT_EQ(count("formats/text/grasshopper_spike_times1.txt", {.time_unit = "us"}),
              (Counts{1, 929, 0}));
    const Units winny = read_recording({data / "formats/text/winny131_23.gdf"}).units;
    EXPECT_EQ(winny[0].times_s.size(), 11737);
    EXPECT_EQ(winny[1].times_s.size(), 8307);
    EXPECT_THAT(refusal_of({data / "chen2018_grid.csv"}), HasSubstr("--time-column"));
}

}  // namespace
}  // namespace hawkesweep
