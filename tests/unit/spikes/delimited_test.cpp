#include "spike_files.hpp"

namespace hawkesweep {
namespace {

using Delimited = SpikeFiles;

const Units two_units{{"3", {0.0125, 0.5, 1.75}}, {"10", {0.1366, 2.25}}};

/// The spikes of two_units in order of time, each in a row made from `pattern`: U is the unit; S, M
/// and Y the time in s, ms and us; C the seconds with a decimal comma; I and J the row from 0
/// and 1.
std::string rows(const std::string& pattern) {
    const std::vector<std::vector<std::string>> spikes{
        {"3", "0.0125", "12.5", "12500", "0,0125", "0", "1"},
        {"10", "0.1366", "136.6", "136600", "0,1366", "1", "2"},
        {"3", "0.5", "500", "500000", "0,5", "2", "3"},
        {"3", "1.75", "1750", "1750000", "1,75", "3", "4"},
        {"10", "2.25", "2250", "2250000", "2,25", "4", "5"}};
    std::string text;
    for (const auto& spike : spikes) {
        for (const char c : pattern) {
            const std::size_t field = std::string("USMYCIJ").find(c);
            text += field == std::string::npos ? std::string(1, c) : spike[field];
        }
    }
    return text;
}

std::string as_utf16(const std::string& ascii) {
    std::string bytes = "\xFF\xFE";
    for (const char c : ascii) bytes += {c, '\0'};
    return bytes;
}

TEST_F(Delimited, ReadsEverySpellingAlike) {
    const std::string clean = "unit,time_s\n" + rows("U,S\n");
    for (const std::string& text : {
             clean,
             "unit;time_s\n" + rows("U;S\n"),
             "unit;time_s\n" + rows("U;C\n"),
             "sep=;\nunit;time_s\n" + rows("U;C\n"),
             "unit\ttime_s\n" + rows("U\tC\n"),
             "unit  time_s\n" + rows("  U   S \n"),
             "unit time_s\n" + rows("U C\n"),
             "unit, time_s\n" + rows("U, S\n"),
             "Cluster ID Time (ms)\n" + rows("U M\n"),
             "\xEF\xBB\xBF" + clean,
             as_utf16("unit\ttime_s\r\n" + rows("U\tS\r\n")),
             "Zo\xEB's rig\nunit,Time (\xB5s)\n" + rows("U,Y\n"),
             "unit,time_s\r" + rows("U,S\r"),
             "Spike times,\n,\n" + clean,
             "Session 3, 14 March 2020\nSampling rate,30000\n\n" + clean,
             "Recording 5\nunit time_s\n" + rows("U S\n"),
             "# rig 2\n% sorted\n" + clean + "# end",
             "# unit time_ms\n" + rows("U M\n"),
             "unit,time_s\n\n" + rows("U,S\n\n") + ",\n \n",
             "\"unit\",\"time_s\"\n" + rows("\"U\",\"C\"\n"),
             "unit,time_s,note\n" + rows("U,S,\"a, \"\"b\"\"\nc\"\n"),
             "unit,time_s,\n" + rows("U,S,\n"),
             ",unit,time_s\n" + rows("I,U,S\n"),
             "id,unit,time_s\n" + rows("J,U,S\n"),
             "\"unit\" \"time_s\"\n" + rows("\"J\" U S\n"),
             "time_s,unit\n" + rows("S,U\n"),
             "Time (ms),Cluster ID\n" + rows("M,U\n"),
             "NEURON,TIME [US]\n" + rows("U,Y\n"),
             "sender,spikeTimeMs\n" + rows("U,M\n"),
             "id,time in seconds\n" + rows("U,S\n"),
             "channel,t_s\n" + rows("U,S\n"),
             "unit,time\n,ms\n" + rows("U,M\n"),
             "unit,time_ms\n" + rows("U,M ms\n"),
             "Time (ms),Cluster ID\n" + rows("M ms,U\n"),
             "2024,5\n" + clean,
             "Details,Values\n" + clean,
             "timestamps population node_ids\n" + rows("M v1 U\n"),
             "unit,time_s\n" + rows("U.0,Se+00\n"),
             clean + "Total,4.6491\n",
             std::string("unit,time_s\n10,2.25\n3.0,1.75\n3,0.0125\n1e1,0.1366\n3,.5"),
         }) {
        SCOPED_TRACE(text);
        EXPECT_NO_THROW(EXPECT_EQ(read(text).units, two_units));
    }
}

TEST_F(Delimited, TellsUnnamedColumnsByWhatTheyHold) {
    for (const std::string& text :
         {rows("U,S\n"), rows("S U\n"), rows("I;U;C\n"), "Spikes of day 2\n" + rows("U,S\n"),
          "Zelle;Zeit\n" + rows("U;C\n") + "3;2,5\n"}) {
        SCOPED_TRACE(text);
        const Recording recording = read(text, {.time_unit = "s"});
        ASSERT_EQ(recording.units.size(), 2);
        EXPECT_EQ(recording.units[1], two_units[1]);
        EXPECT_THAT(recording.notes, Contains(HasSubstr("for the spike times")));
    }
    std::string whole_numbers;
    for (int i = 0; i < 20; ++i) whole_numbers += std::to_string(7 * i) + (i % 2 ? " 5\n" : " 2\n");
    EXPECT_EQ(read(whole_numbers, {.time_unit = "ms"}).units[1].times_s[0], 0.007);
}

TEST_F(Delimited, KeepsNamesNegativeTimesAndDuplicates) {
    const Units expected{{"unit 2", {-0.5, 1, 1}}, {"unit 10", {-2}}};
    EXPECT_EQ(read("unit\ttime_s\nunit 2\t1\nunit 10\t-2\nunit 2\t1\nunit\u00a02\t-0.5\n").units,
              expected);
}

TEST_F(Delimited, ReadsASingleColumnAsOneUnit) {
    const Units expected{{"0", {0.0125, 0.1366, 0.5, 1.75, 2.25}}};
    for (const std::string& text : {rows("S\n"), rows("C\n"), "timestamps\n" + rows("C\n"),
                                    "Zeit\n" + rows("S\n"), ",time_s\n" + rows("I,S\n")}) {
        SCOPED_TRACE(text);
        EXPECT_NO_THROW(EXPECT_EQ(read(text, {.time_unit = "s"}).units, expected));
    }
}

TEST_F(Delimited, ReadsAColumnForEachUnit) {
    const Units named{{"unit_3", two_units[0].times_s}, {"unit_10", two_units[1].times_s}};
    EXPECT_EQ(read("unit_10 (ms),unit_3 (ms)\n136.6,12.5\n2250,500\n,1750\n").units, named);
    EXPECT_EQ(
        read(",unit_3,unit_10\n0,.0125,.1366\n1,.5,2.25\n2,1.75,NaN\n", {.time_unit = "s"}).units,
        named);
    EXPECT_EQ(read("3;10\n0,0125;0,1366\n0,5;2,25\n1,75;\n", {.time_unit = "s"}).units, two_units);
    EXPECT_EQ(read("a,b,c\n2,,1\n1,,3\n", {.time_unit = "s", .column_per_unit = true}).units,
              (Units{{"a", {1, 2}}, {"b", {}}, {"c", {1, 3}}}));
    EXPECT_EQ(read("a_s,b_s,note\n0.5,2,ok\n1.5,,ok\n").units,
              (Units{{"a", {0.5, 1.5}}, {"b", {2}}}));
    EXPECT_THAT(refusal("a_s,b_s\ninf,2\n1,3\n2,4\n", {.column_per_unit = true}),
                HasSubstr("line 2"));
    EXPECT_THAT(refusal("n1 n2\n0.1 0.2\n0.3\n", {.time_unit = "s"}), HasSubstr("NaN"));
}

TEST_F(Delimited, NamesTheOptionThatSettlesADoubt) {
    EXPECT_THAT(refusal("unit,time\n" + rows("U,S\n")), HasSubstr("--time-unit"));
    EXPECT_THAT(refusal("unit,time_s\n1,2\n", {.time_unit = "ms"}), HasSubstr("--time-unit says"));
    EXPECT_THAT(refusal("0.1 0.2\n0.3 0.4\n", {.time_unit = "s"}), HasSubstr("--column-per-unit"));

    EXPECT_THAT(refusal(rows("U Y\n"), {.time_unit = "us"}), HasSubstr("--time-column"));
    EXPECT_EQ(read(rows("U Y\n"), {.time_unit = "us", .time_column = "2"}).units, two_units);

    const std::string two_times = "unit,time_s,Time (ms)\n" + rows("U,S,M\n");
    EXPECT_THAT(refusal(two_times), HasSubstr("--time-column"));
    EXPECT_EQ(read(two_times, {.time_column = "time (ms)"}).units, two_units);
    EXPECT_THAT(refusal(two_times, {.time_column = "tim_s"}), HasSubstr("did you mean"));

    const std::string amplitudes = "time_s,amplitude\n0.1,3.5\n0.2,4.5\n";
    EXPECT_THAT(refusal(amplitudes), HasSubstr("--unit-column none"));
    EXPECT_EQ(read(amplitudes, {.unit_column = "none"}).units, (Units{{"0", {0.1, 0.2}}}));

    const std::string commas = "1,25\n2,5\n3,75\n";
    EXPECT_THAT(refusal(commas, {.time_unit = "s"}), HasSubstr("--unit-column"));
    EXPECT_EQ(read(commas, {.time_unit = "s", .unit_column = "none"}).units[0].times_s[0], 1.25);
    EXPECT_EQ(read(commas, {.time_unit = "s", .unit_column = "1"}).units[0].times_s[0], 25);

    const std::string channels = "channel,unit,time_s\n1,1,0.1\n2,1,0.2\n";
    EXPECT_THAT(refusal(channels), HasSubstr("--unit-column 1,2"));
    EXPECT_EQ(read(channels, {.unit_column = "1,2"}).units,
              (Units{{"1_1", {0.1}}, {"2_1", {0.2}}}));

    const std::string populations = "timestamps population node_ids\n1 a 0\n2 b 0\n";
    EXPECT_THAT(refusal(populations), HasSubstr("--population"));
    EXPECT_EQ(read(populations, {.population = "b"}).units, (Units{{"0", {0.002}}}));
}

TEST_F(Delimited, RefusesADamagedRowByItsLine) {
    for (const std::string row : {"3,NaN", "3,inf", "3,", "3", "3,#DIV/0!", "3,about 2", ",0.5",
                                  "#N/A,0.5", "3,0,5", "unit,time_x,"}) {
        EXPECT_THAT(refusal("unit,time_s\n" + rows("U,S\n") + row), HasSubstr("line 7:")) << row;
        if (row.starts_with("unit")) continue;
        EXPECT_THAT(refusal("unit,time_s\n" + row + "\n" + rows("U,S\n")), HasSubstr("line 2:"))
            << row;
    }
}

TEST_F(Delimited, RefusesWhatWouldBeMisread) {
    EXPECT_THAT(refusal("unit;time_ms\n1;0,5\n1;1.234\n"), HasSubstr("decimal mark"));
    EXPECT_THAT(refusal("unit\ttime_ms\n1\t999\n1\t1,234\n"), HasSubstr("thousands"));
    EXPECT_THAT(refusal("unit,sample\n1,30\n1,60\n", {.time_unit = "s"}), HasSubstr("samples"));
    EXPECT_THAT(refusal("trial,unit,time_s\n1,1,0.1\n1,1,0.9\n2,1,0.2\n"), HasSubstr("overlap"));
    EXPECT_THAT(refusal(""), HasSubstr("no spikes"));
    EXPECT_THAT(refusal("unit,time_s\n"), HasSubstr("no spikes"));
    EXPECT_THAT(refusal("PK\x03\x04..."), HasSubstr("workbook"));
}

TEST_F(Delimited, RefusesAStrayTime) {
    for (const std::string unit : {"s", "ms", "us"}) {
        EXPECT_THAT(refusal("unit,time\n" + rows("U,M\n") + "3,1e15\n", {.time_unit = unit}),
                    HasSubstr("remove"));
    }
    EXPECT_THAT(refusal("unit,time_s\n" + rows("U,S\n") + "3,99999\n"), HasSubstr("stray"));
    EXPECT_EQ(read("time_s\n1700000000.25\n1700000001\n").units[0].times_s[0], 1700000000.25);
}

TEST_F(Delimited, ReadsIntervalsInEverySpelling) {
    const std::string spikes = "unit,time_s\n" + rows("U,S\n");
    const auto with = [&](const std::string& text) {
        return ReadOptions{.intervals_file = save("trials.csv", text)};
    };
    const std::vector<Interval> expected{{0, 0.7}, {0.7, 1.5}, {1.6, 2.3}};
    for (const std::string& text : std::vector<std::string>{
             "start_s,stop_s\n0,0.7\n0.7,1.5\n1.6,2.3\n",
             "Trials;\n\nEnd (ms);Start (ms)\n2300;1600\n700;0\n1500;700,0\n",
             as_utf16("trial\tstart_time\tstop_time\r\n1\t0\t0,7\r\n2\t0,7\t1,5\r\n3\t1,6\t2,3"),
             "0 0.7\n0.7 1.5\n1.6 2.3\n", "1,0,0.7\n2,0.7,1.5\n3,1.6,2.3\n",
             "start_s,stop_s\n0,0.7\n0.7,1.2\n1,1.5\n1.6,2.3\n3,3\n"}) {
        SCOPED_TRACE(text);
        EXPECT_NO_THROW(EXPECT_EQ(read(spikes, with(text)).intervals, expected));
    }
    EXPECT_THAT(refusal(spikes, with("start,stop\n0,700\n800,2300\n")), HasSubstr("start_s"));
    EXPECT_THAT(refusal(spikes, with("start_s,duration_s\n0,1\n2,3\n")), HasSubstr("stop_s"));
    EXPECT_THAT(refusal(spikes, with("start_s,stop_s\n2,1\n")), HasSubstr("line 2"));
    EXPECT_THAT(refusal(spikes, with("start_s,stop_s\n0,1e15\n")), HasSubstr("too long"));
    EXPECT_THAT(refusal(spikes, with("start_s,stop_s\n")), HasSubstr("no intervals"));
}

}  // namespace
}  // namespace hawkesweep
