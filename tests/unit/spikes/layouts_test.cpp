// What is asked, noted and refused, and that the advice is right.

#include <numeric>

#include "core/random.hpp"
#include "io/files.hpp"
#include "io/hdf5.hpp"
#include "npy_bytes.hpp"
#include "random_recording.hpp"
#include "spike_files.hpp"
#include "spikes/intervals.hpp"

namespace hawkesweep {
namespace {

using testing::IsEmpty;

class Layouts : public SpikeFiles {
protected:
    std::vector<std::string> notes(const std::string& text, const ReadOptions& options = {}) const {
        return read(text, options).notes;
    }

    /// The spikes on one clock, as unit, time and what `extra` makes of a spike's trial.
    template <class Extra>
    std::string with_column(const std::string& heading, Extra extra) {
        Grid rows = made_.listed();
        for (Numbers& row : rows)
            row = {row[0], row[2],
                   static_cast<double>(extra(static_cast<int>(row[0]), static_cast<int>(row[1])))};
        return "unit,time_s," + heading + '\n' + as_text(rows);
    }

    RandomRecording made_{1};
    const ReadOptions in_s_{.time_unit = "s"};
};

TEST_F(Layouts, TrialsWithTheirOwnClocksAreNeverOverlaid) {
    Grid spikes = made_.listed(1, 0);
    for (const bool by_time : {false, true}) {
        if (by_time)
            std::sort(spikes.begin(), spikes.end(), [](auto& a, auto& b) { return a[2] < b[2]; });
        for (const std::string heading : {"trial", "rep", "epoch", "session", "Durchgang", "k"}) {
            const std::string text = "unit," + heading + ",time_s\n" + as_text(spikes);
            EXPECT_THAT(refusal(text), HasSubstr("--trial-window-s")) << heading;
            EXPECT_THAT(refusal(text), HasSubstr("--unit-column 2,1"));
            EXPECT_EQ(read(text, {.trial_window_s = {{0, 2}}}).intervals.size(), made_.trials());
            EXPECT_EQ(read(text, {.unit_column = "2,1"}).units.size(),
                      made_.trials() * made_.samples.size());
            EXPECT_EQ(read(text, {.trial_column = "none"}).units.size(), made_.samples.size());
        }
    }
    const std::string text = "unit,trial,time_s\n" + as_text(spikes);
    EXPECT_THAT(notes(text, {.trial_window_s = {{0, 1}}}),
                Contains(HasSubstr("outside the trial window")));
    EXPECT_THAT(notes(text, {.trial_window_s = {{-1, 2}}}),
                Contains(HasSubstr("counts as silence")));
    EXPECT_THAT(refusal(text, {.trial_window_s = {{5, 6}}}), HasSubstr("misses all"));
    EXPECT_THAT(refusal("time_s\n1\n2.5\n", {.trial_window_s = {{0, 3}}}), HasSubstr("no trials"));

    const std::string unlabelled = as_text(turned({flat(made_.trials_of(0))}));
    EXPECT_THAT(notes(unlabelled, in_s_), Contains(HasSubstr("start again")));
    EXPECT_EQ(read(unlabelled, {.time_unit = "s", .trial_window_s = {{0, 2}}}).intervals.size(),
              made_.trials());
}

TEST_F(Layouts, TrialsWithoutSpikesCount) {
    const ReadOptions options{.time_unit = "s", .trial_window_s = {{-1, 1}}};
    EXPECT_EQ(read("trial,time\n1,0.5\n2,-0.25\n2,0.3\n5,0.1\n6,-0.7\n", options).intervals.size(),
              6);
    EXPECT_EQ(read("trial,time\na,0.5\nb,\nc,-0.3\n", options).intervals.size(), 3);
    EXPECT_EQ(read("0.1 0.2 0.4\n\n0.3\n0.1 0.3 0.6 0.9\n", options).intervals.size(), 4);
    Grid spikes = made_.listed(1, 0);
    std::erase_if(spikes, [](const Numbers& spike) { return spike[1] == 3; });
    EXPECT_EQ(read("unit,trial,time_s\n" + as_text(spikes), {.trial_window_s = {{0, 2}}})
                  .intervals.size(),
              made_.trials() - 1);
}

TEST_F(Layouts, GapsBetweenTrialsOnOneClockAreUnseen) {
    Grid spikes = made_.listed(1, 5);
    const double true_s = 2 * static_cast<double>(made_.trials());
    // Each edge is off by about one interval between spikes.
    const double error_s = std::sqrt(2 * static_cast<double>(made_.trials())) * true_s /
                           static_cast<double>(spikes.size());
    EXPECT_NEAR(spikes::observed_s(read("unit,anything,time_s\n" + as_text(spikes))), true_s,
                4 * error_s);
    EXPECT_THAT(notes("unit,time_s\n" + as_text(picked(spikes, {0, 2}))),
                Contains(HasSubstr("gaps between trials")));

    const auto events = save("events.csv", "onset_s\n1\n6\n11\n");
    const Recording windows = read("unit,time_s\n" + as_text(picked(spikes, {0, 2})),
                                   {.intervals_file = events, .trial_window_s = {{-1, 1}}});
    EXPECT_EQ(windows.intervals, (std::vector<Interval>{{0, 2}, {5, 7}, {10, 12}}));
    EXPECT_EQ(windows.trial_events_s, (Numbers{1, 6, 11}));

    for (Numbers& spike : spikes) spike.insert(spike.end(), {5 * spike[1] - 3, 5 * spike[1] - 5});
    const Recording exact = read("unit,trial,time_s,a,b\n" + as_text(spikes));
    EXPECT_EQ(exact.intervals.at(1), (Interval{5, 7}));
    EXPECT_EQ(exact.trial_events_s.at(1), 5);
}

TEST_F(Layouts, OtherColumnsAreNotedAndChangeNothing) {
    const Recording plain = read(with_column(
        "amplitude", [&](int, int) { return static_cast<double>(made_.random()) / 1e3; }));
    EXPECT_THAT(plain.notes, IsEmpty());
    for (const std::string& text :
         {with_column("condition", [](int, int trial) { return trial % 3; }),
          with_column("block", [](int, int trial) { return trial; }),
          with_column("area", [](int unit, int) { return unit % 2; }),
          with_column("peak", [&](int, int) { return made_.random() % 4; })}) {
        const Recording recording = read(text);
        EXPECT_EQ(recording.units, plain.units);
        EXPECT_THAT(recording.intervals, IsEmpty());
        EXPECT_THAT(recording.notes, Contains(HasSubstr("Passed over column")));
    }
}

TEST_F(Layouts, RowsAndColumnsThatBothFitAreAskedAbout) {
    Grid rows(3, Numbers(10));
    for (std::size_t n = 0; n < 30; ++n) rows[n % 3][n / 3] = static_cast<double>(n * n + 1) / 64;
    EXPECT_THAT(refusal(as_text(rows), in_s_), HasSubstr("--row-per-unit or --column-per-unit"));
    EXPECT_EQ(read(as_text(rows), {.time_unit = "s", .row_per_unit = true}).units.size(), 3);
    EXPECT_EQ(read(as_text(rows), {.time_unit = "s", .column_per_unit = true}).units.size(), 10);

    EXPECT_THAT(refusal(as_text(made_.joined()) + "#DIV/0!,1.5,2.5\n", in_s_),
                HasSubstr("#DIV/0!"));

    Grid unsorted = made_.joined();
    for (Numbers& row : unsorted) std::shuffle(row.begin(), row.end(), made_.random);
    EXPECT_THAT(refusal(as_text(unsorted), in_s_), HasSubstr("--row-per-unit"));
    EXPECT_EQ(read(as_text(unsorted), {.time_unit = "s", .row_per_unit = true}).units[1].times_s,
              made_.joined()[1]);

    const std::string short_rows = as_text(made_.trials_of(0));
    EXPECT_THAT(refusal(short_rows, in_s_), HasSubstr("units or trials"));
    EXPECT_EQ(read(short_rows, {.time_unit = "s", .row_per_unit = true}).units.size(),
              made_.trials());
    const std::string laps = "lap,time_s\n" + as_text(picked(made_.listed(1, 5), {1, 2}));
    EXPECT_THAT(refusal(laps), HasSubstr("--trial-column 1"));
    EXPECT_EQ(read(laps, {.trial_column = "1"}).intervals.size(), made_.trials());

    Grid square(20, Numbers(30));
    for (Numbers& row : square)
        std::generate(row.begin(), row.end(), [&] { return made_.random() % 3; });
    EXPECT_THAT(refusal(as_text(square), {.bin_width_ms = 10}), HasSubstr("which way time runs"));
    EXPECT_EQ(read(as_text(square), {.column_per_unit = true, .bin_width_ms = 10}).units.size(),
              30);
    EXPECT_EQ(read(as_text(square), {.row_per_unit = true, .bin_width_ms = 10}).units.size(), 20);
}

TEST_F(Layouts, CountsKeepTheirBins) {
    const std::string counts = "time_ms,n1\n0,0\n10,3\n20,0\n30,1\n100,0\n110,0\n120,2\n130,0\n";
    const Recording recording = read(counts);
    EXPECT_EQ(recording.bin_width_ms, 10);
    EXPECT_THAT(
        recording.units[0].times_s,
        testing::Pointwise(testing::DoubleEq(), Numbers{0.015, 0.015, 0.015, 0.035, 0.125, 0.125}));
    ASSERT_EQ(recording.intervals.size(), 2);
    EXPECT_DOUBLE_EQ(recording.intervals[1].stop_s, 0.14);
    EXPECT_EQ(read("time_ms,n\n0 ms,0\n5 ms,1\n10 ms,0\n15 ms,0\n20 ms,2\n25 ms,0\n").bin_width_ms,
              5);
    EXPECT_THAT(refusal(counts, {.bin_width_ms = 20}), HasSubstr("10 ms apart"));
    EXPECT_THAT(refusal(counts + "140,NaN\n"), HasSubstr("line 10"));
    EXPECT_THAT(refusal(counts + "130,1\n"), HasSubstr("has had a row"));
    EXPECT_THAT(refusal(counts + "140,0.5\n", {.count_column = "n1"}), HasSubstr("whole number"));
    const Recording part =
        read(counts, {.intervals_file = save("part.csv", "start_ms,stop_ms\n5,35\n")});
    EXPECT_NEAR(spikes::observed_s(part), 0.02, 1e-12);

    Grid column(200);
    for (Numbers& row : column) row = {static_cast<double>(made_.random() % 3)};
    EXPECT_THAT(refusal(",n\n" + as_text(column, ",", "{},"), in_s_), HasSubstr("--bin-width-ms"));
    EXPECT_EQ(read("bin_start_ms,n\n" + as_text(column, ",", "{}0,")).bin_width_ms, 10);
    Grid rates = column;
    for (Numbers& row : rates) row[0] *= 20;
    EXPECT_THAT(refusal("time_ms,a\n" + as_text(rates, ",", "{}0,")), HasSubstr("rates"));
    for (Numbers& row : rates) row[0] /= 3;
    EXPECT_THAT(refusal("time_ms,a\n" + as_text(rates, ",", "{}0,")), HasSubstr("rates"));
    EXPECT_THAT(refusal(as_text(column), in_s_), HasSubstr("--bin-width-ms"));
    EXPECT_THAT(refusal(as_text(column), {.time_unit = "s", .row_per_spike = true}),
                HasSubstr("no neuron"));
}

TEST_F(Layouts, WhatNoNeuronDoesIsWarnedOf) {
    Numbers ticks(50);
    std::iota(ticks.begin(), ticks.end(), 0.5);
    EXPECT_THAT(notes(as_text(turned({ticks})), in_s_), Contains(HasSubstr("perfect grid")));

    Grid trains = made_.joined();
    EXPECT_THAT(notes(as_text(trains), {.time_unit = "s", .row_per_unit = true}), IsEmpty());
    trains.emplace_back();
    for (std::size_t n = 0; n < trains[0].size(); n += 2)
        trains.back().push_back(trains[0][n] + 0.0002);
    EXPECT_THAT(notes(as_text(trains), in_s_),
                Contains(HasSubstr("100% of unit 6's are also unit 1's")));
    EXPECT_THAT(
        notes(as_text(trains), {.time_unit = "s", .row_per_unit = true, .units = {"1", "2"}}),
        IsEmpty());

    // Busy units on a clock of 2 ms share many ticks by chance.
    Grid busy(4);
    RandomStream random(1, Purpose::network_parameters);
    for (int tick = 0; tick < 5000; ++tick) {
        for (auto& train : busy) {
            if (random.uniform() < 0.3) train.push_back(0.002 * tick);
        }
    }
    EXPECT_THAT(notes(as_text(busy), {.time_unit = "s", .row_per_unit = true}), IsEmpty());
}

TEST_F(Layouts, UnitsAreChosenByQuality) {
    save("spike_times.npy", npy("<f8", "(4,)", Numbers{1, 2, 3, 4}));
    save("spike_clusters.npy", npy("<f8", "(4,)", Numbers{0, 1, 2, 3}));
    save("cluster_info.tsv",
         "cluster_id\tamp\tKSLabel\tgroup\n0\t1."
         "5\tgood\t\n1\t2\tmua\t\n2\t3\tgood\tnoise\n3\t4\tmua\tgood\n");
    const auto chosen = [&](const std::vector<std::string>& quality,
                            const std::vector<std::string>& units = {}) {
        const Recording recording =
            read_recording({folder_}, {.sample_rate_hz = 1, .units = units, .quality = quality});
        std::string ids;
        for (const int place : recording.chosen) ids += recording.units[place].id;
        return ids;
    };
    EXPECT_EQ(chosen({}), "013");
    EXPECT_EQ(chosen({"Good"}), "03");
    EXPECT_EQ(chosen({"mua", "noise"}), "12");
    EXPECT_EQ(chosen({}, {"2"}), "2");
    EXPECT_THAT(input_error_of([&] { chosen({"god"}); }), HasSubstr("\"good\""));
    EXPECT_THAT(refusal_of({folder_}), HasSubstr("--sample-rate-hz"));
    EXPECT_EQ(read("unit,time_s,label\n1,0.1,good\n2,0.2,noise\n1,0.3,good\n").units.size(), 1);
    EXPECT_THAT(refusal("time_s\n1\n", {.quality = {"good"}}), HasSubstr("no quality labels"));
}

TEST_F(Layouts, KlustersJoinsItsGroups) {
    for (const std::string group : {"1", "2"}) {
        save("a.res." + group, "10\n20\n30\n");
        save("a.clu." + group, "3\n0\n1\n2\n");
    }
    const Recording recording =
        read_recording({folder_}, {.sample_rate_hz = 10, .quality = {"good"}});
    ASSERT_EQ(recording.chosen.size(), 2);
    EXPECT_EQ(recording.units[recording.chosen[1]], (Unit{"2_2", {3}, "", "good"}));
    EXPECT_THAT(refusal_of({folder_}), HasSubstr("--sample-rate-hz"));
    EXPECT_THAT(refusal_of({save("a.clu.1", "3\n0\n")}, {.sample_rate_hz = 10}),
                HasSubstr("each of 3 spikes"));
}

TEST_F(Layouts, MatlabListsWhatCouldBeMeant) {
    const Grid spikes = made_.listed(1000);
    const auto path =
        save_mat(folder_ / "a.mat", 7,
                 {mat_matrix("st", picked(spikes, {2})), mat_matrix("clu", picked(spikes, {0})),
                  mat_structs("s", "trains", {mat_cells(nullptr, made_.joined(1000))})});
    EXPECT_THAT(refusal_of({path}), HasSubstr("--variable:\n  st  ("));
    EXPECT_THAT(refusal_of({path}, {.variable = "x"}), HasSubstr("s.trains"));
    EXPECT_THAT(refusal_of({path}, {.variable = "st"}), HasSubstr("--unit-column clu"));
    EXPECT_THAT(refusal_of({path}, {.variable = "s"}), HasSubstr("--time-unit"));
    EXPECT_EQ(read_recording({path}, {.time_unit = "ms", .variable = "s.trains{2}"})
                  .units.at(0)
                  .times_s.size(),
              made_.joined()[1].size());
}

TEST_F(Layouts, DamagedOrHugeMatlabFilesAreRefused) {
    for (const int version : {6, 7, 73}) {
        const std::string bytes = read_file(
            save_mat(folder_ / "a.mat", version, {mat_cells("c", made_.joined())}), 1 << 20);
        for (const std::size_t size :
             {std::size_t{60}, std::size_t{140}, bytes.size() / 2, bytes.size() - 9}) {
            EXPECT_THAT(refusal_of({save("cut.mat", bytes.substr(0, size))}), HasSubstr("damaged"))
                << version << ' ' << size;
        }
        if (version == 73) continue;
        const std::size_t extents = 160;  // or, if it is compressed, some of its data
        EXPECT_THAT(refusal_of({save("big.mat",
                                     std::string(bytes).replace(extents, 4, "\xff\xff\xff\x7f"))}),
                    HasSubstr("damaged"));
    }
    const auto lock = hdf5::lock();
    {
        const hdf5::Handle file(H5Fopen((folder_ / "a.mat").c_str(), H5F_ACC_RDWR, H5P_DEFAULT),
                                "open");
        const hsize_t extents[] = {1, 10'000'000'000};
        const hdf5::Handle space(H5Screate_simple(2, extents, nullptr), "make a space");
        const hdf5::Handle huge(H5Dcreate2(file, "huge", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT,
                                           H5P_DEFAULT, H5P_DEFAULT),
                                "create");
        const hdf5::Handle letters(H5Tcopy(H5T_C_S1), "make a type");
        H5Tset_size(letters, 6);
        hdf5::set_attribute(huge, "MATLAB_class", letters, {}, "double");
    }
    EXPECT_THAT(refusal_of({folder_ / "a.mat"}, {.variable = "huge"}), HasSubstr("too large"));
    EXPECT_EQ(read_recording({folder_ / "a.mat"}, {.variable = "c"}).units.size(),
              made_.samples.size());
}

TEST_F(Layouts, ARecordingInMemoryIsFinishedAsAFileIs) {
    const Recording recording = finish_recording({.units = {{"10", {2, 1}}, {"9", {}}},
                                                  .intervals = {{2, 3}, {0, 2}},
                                                  .trial_events_s = {2.5, 0.5}},
                                                 {.units = {"10"}});
    EXPECT_EQ(recording.units, (Units{{"9", {}}, {"10", {1, 2}}}));
    EXPECT_EQ(recording.chosen, std::vector{1});
    EXPECT_EQ(recording.trial_events_s, (Numbers{0.5, 2.5}));
    EXPECT_THAT(input_error_of([] {
                    finish_recording({.units = {{"0", {NAN}}}});
                }),
                HasSubstr("nan"));
}

}  // namespace
}  // namespace hawkesweep
