#include <fmt/ranges.h>
// One random recording, written in every layout and format, reads back as the same spikes.

#include <set>

#include "io/hdf5.hpp"
#include "npy_bytes.hpp"
#include "random_recording.hpp"
#include "spike_files.hpp"

namespace hawkesweep {
namespace {

constexpr double rate_hz = RandomRecording::sample_rate_hz;
constexpr Interval window{0, RandomRecording::trial_s};
constexpr double width_ms = 50;

/// The trains in samples, with the trials that were read put end to end.
Grid samples_read(const Recording& recording) {
    Grid rows;
    for (const Unit& unit : recording.units) {
        rows.emplace_back();
        std::size_t trial = 0;
        for (double time_s : unit.times_s) {
            if (!recording.trial_events_s.empty()) {
                while (time_s >= recording.intervals.at(trial).stop_s) ++trial;
                time_s +=
                    static_cast<double>(trial) * window.stop_s - recording.trial_events_s[trial];
            }
            rows.back().push_back(std::round(time_s * rate_hz));
        }
    }
    return rows;
}

class RoundTrip : public SpikeFiles, public testing::WithParamInterface<unsigned> {
protected:
    void expect_file(const std::filesystem::path& path, const ReadOptions& options = {}) const {
        EXPECT_NO_THROW(EXPECT_EQ(samples_read(read_recording({path}, options)), expected_));
    }

    void expect_text(const std::string& text, const ReadOptions& options = {}) const {
        SCOPED_TRACE(text.substr(0, 150));
        expect_file(save("spikes.csv", text), options);
        if (text.find(',') == std::string::npos) return;
        std::string european = text;
        std::replace(european.begin(), european.end(), ',', ';');
        std::replace(european.begin(), european.end(), '.', ',');
        expect_file(save("european.csv", "\xEF\xBB\xBFRecorded by Zo\xC3\xAB\r\n\r\n" + european),
                    options);
    }

    void expect_mat(const std::vector<matvar_t*>& variables,
                    const ReadOptions& options = {}) const {
        SCOPED_TRACE(variables[0]->name);
        expect_file(
            save_mat(folder_ / "spikes.mat", std::array{6, 7, 73}[GetParam() % 3], variables),
            options);
    }

    void expect_npy(const Grid& rows, const ReadOptions& options = {}) const {
        const std::string shape = fmt::format("({}, {})", rows.size(), rows[0].size());
        SCOPED_TRACE(shape);
        expect_file(save("spikes.npy", npy("<f8", shape, flat(rows), "False")), options);
    }

    void save_column(const std::string& name, const Grid& rows, std::size_t column) const {
        save(name, npy("<f8", fmt::format("({},)", rows.size()), flat(picked(rows, {column}))));
    }

    /// A row of counts for each unit. From then on, spikes are expected at the centres of bins.
    Grid count_in_bins() {
        const double width = width_ms * rate_hz / 1000;
        Grid counts(expected_.size(), Numbers(bins_per_trial_ * made_.trials()));
        for (std::size_t unit = 0; unit < counts.size(); ++unit) {
            for (double& sample : expected_[unit]) {
                ++counts[unit][static_cast<std::size_t>(sample / width)];
                sample = (std::floor(sample / width) + 0.5) * width;
            }
        }
        return counts;
    }

    static std::string headings(const std::string& word, std::size_t count) {
        std::string text;
        for (std::size_t n = 1; n <= count; ++n)
            text += fmt::format("{}{}{}", word, n, n == count ? '\n' : ',');
        return text;
    }

    RandomRecording made_{GetParam()};
    Grid expected_ = made_.joined(rate_hz);
    const std::size_t bins_per_trial_ = 40;
    const ReadOptions in_s_{.time_unit = "s"};
    const ReadOptions in_samples_{.sample_rate_hz = rate_hz};
    const ReadOptions in_trials_{.time_unit = "s", .trial_window_s = window};
};

TEST_P(RoundTrip, TimesInText) {
    expect_text("unit,time_ms\n" + as_text(picked(made_.listed(1000), {0, 2})));
    expect_text("unit,trial,time_s\n" + as_text(made_.listed()));
    expect_text("sample_index,unit_index\n" + as_text(picked(made_.listed(rate_hz), {2, 0})),
                in_samples_);
    expect_text(as_text(made_.joined()), in_s_);
    expect_text(as_text(made_.joined(), " "), in_s_);
    expect_text(as_text(made_.joined(rate_hz), "\t"), in_samples_);
    expect_text(as_text(padded(made_.joined())), in_s_);
    expect_text(as_text(padded(made_.joined(), 0)), in_s_);
    expect_text(as_text(made_.joined(), ",", "{},"), in_s_);
    expect_text("unit,spike times (ms)\n" + as_text(made_.joined(1000), ",", "cell {},"));
    expect_text("," + headings("", padded(expected_)[0].size()) +
                    as_text(padded(made_.joined()), ",", "{},"),
                in_s_);
    expect_text(headings("unit_", expected_.size()) + as_text(turned(made_.joined())), in_s_);
    expect_text(as_text(turned(padded(made_.joined(), 0))),
                {.time_unit = "s", .column_per_unit = true});
    std::string lists = "unit,spike_times\n";
    std::string spaced = lists;
    for (std::size_t unit = 0; unit < expected_.size(); ++unit) {
        const Numbers train = made_.joined()[unit];
        lists += fmt::format("{},\"[{}]\"\n", unit, fmt::join(train, ", "));
        spaced += fmt::format("{},{}\n", unit, fmt::join(train, " "));
    }
    expect_file(save("lists.csv", lists), in_s_);
    expect_file(save("spaced.csv", spaced), in_s_);
    expect_text(as_text(expected_, ",", "99999{},"), in_samples_);
    expect_text(as_text(expected_, ",", "1{},"),
                {.sample_rate_hz = rate_hz, .unit_column = "1", .row_per_unit = true});
    expected_.resize(1);
    expect_text(as_text({made_.joined()[0]}), in_s_);
}

TEST_P(RoundTrip, TrialsInText) {
    Grid spikes = made_.listed(1, 0);
    for (const std::string heading : {"trial", "Durchgang"}) {
        expect_text("unit," + heading + ",time\n" + as_text(spikes), in_trials_);
    }
    std::shuffle(spikes.begin(), spikes.end(), made_.random);
    expect_text("unit,lap,time\n" + as_text(spikes), in_trials_);
    for (Numbers& spike : spikes)
        spike = {spike[0], std::floor((spike[1] - 1) / 4), std::fmod(spike[1] - 1, 4), spike[2]};
    expect_text("unit,session,trial,time\n" + as_text(spikes), in_trials_);

    Grid with_onsets = made_.listed(1, 5);
    for (Numbers& spike : with_onsets) spike.push_back(5 * (spike[1] - 1));
    expect_text("unit,x,time,y\n" + as_text(with_onsets), in_trials_);

    std::string rows = "unit,trial,times\n";
    for (std::size_t unit = 0; unit < expected_.size(); ++unit) {
        rows += as_text(made_.trials_of(unit), ",", std::to_string(unit) + ",{},");
    }
    expect_text(rows, in_trials_);
    expected_.resize(1);
    expect_text(as_text(made_.trials_of(0)), in_trials_);
    expect_text(as_text(made_.trials_of(0), "\t", "trial {}\t"), in_trials_);
    expect_text(headings("trial_", made_.trials()) + as_text(turned(made_.trials_of(0))),
                in_trials_);
}

TEST_P(RoundTrip, Counts) {
    const Grid counts = count_in_bins();
    const ReadOptions binned{.bin_width_ms = width_ms};
    Grid timed = turned(counts);
    Grid listed;
    Grid by_trial;
    Grid filled_bins;
    for (std::size_t bin = 0; bin < timed.size(); ++bin) {
        const double time_ms = static_cast<double>(bin) * width_ms;
        timed[bin].insert(timed[bin].begin(), time_ms / 1000);
        for (std::size_t unit = 0; unit < counts.size(); ++unit) {
            listed.push_back(
                {time_ms + width_ms / 2, static_cast<double>(unit), counts[unit][bin]});
            by_trial.push_back({std::floor(time_ms / 2000), std::fmod(time_ms, 2000),
                                static_cast<double>(unit), counts[unit][bin]});
            if (counts[unit][bin] > 0) filled_bins.push_back(listed.back());
        }
    }
    expect_text("time_s," + headings("unit_", counts.size()) + as_text(timed));
    expect_text(",time_s," + headings("", counts.size()) + as_text(timed, ",", "{},"));
    expect_text(as_text(timed, " "), in_s_);
    expect_text("t_ms,neuron,y\n" + as_text(listed));
    expect_text("time_ms,unit,spike_count\n" + as_text(filled_bins));
    expect_text("trial,time_ms,unit,n\n" + as_text(by_trial));
    expect_text(headings("n", counts.size()) + as_text(turned(counts)), binned);
    expect_text(as_text(turned(counts), "\t"), binned);
    expect_text(as_text(counts), binned);
    expect_text("unit," + as_text(turned(picked(timed, {0}))) + as_text(counts, ",", "u{},"),
                in_s_);
    expect_npy(counts, binned);
    expect_mat({mat_matrix("tall", turned(counts))}, binned);
    expect_mat({mat_sparse("sparse", counts)}, binned);
    expect_mat({mat_matrix("timed", timed)}, in_s_);

    std::vector<matvar_t*> trials;
    Grid raster;
    for (auto first = timed.begin(); first != timed.end();
         first += std::ssize(timed) / std::ssize(made_.samples[0])) {
        Grid trial = turned(Grid(first, first + static_cast<std::ptrdiff_t>(bins_per_trial_)));
        trial.erase(trial.begin());
        trials.push_back(mat_matrix(nullptr, trial));
        raster.push_back(trial[0]);
    }
    expect_mat({mat_structs("dat", "spikes", trials)}, binned);
    expected_.resize(1);
    expect_text(as_text(turned({counts[0]})), binned);
    expect_text(as_text(raster), {.row_per_trial = true, .bin_width_ms = width_ms});
    expect_text(headings("trial ", raster.size()) + as_text(turned(raster)), binned);
}

TEST_P(RoundTrip, Arrays) {
    const Grid spikes = picked(made_.listed(), {0, 2});
    expect_npy(spikes);
    expect_npy(padded(made_.joined()));
    expect_mat({mat_matrix("two_columns", spikes)});
    expect_mat({mat_matrix("two_rows", turned(spikes))});
    expect_mat({mat_matrix("padded_columns", turned(made_.joined()))});
    expect_mat({mat_cells("trains_ms", made_.joined(1000)), mat_matrix("fs", {{rate_hz}})});
    expect_mat({mat_structs("nested", "times", {mat_cells(nullptr, expected_)})}, in_samples_);
    expect_mat({mat_matrix("st", picked(spikes, {1})), mat_matrix("clu", picked(spikes, {0}))},
               {.unit_column = "clu", .variable = "st"});
    expect_mat({mat_matrix("three_columns", made_.listed(1, 0))},
               {.time_column = "3", .unit_column = "1", .trial_window_s = window});
    std::vector<matvar_t*> units;
    Grid trials;
    for (std::size_t unit = 0; unit < expected_.size(); ++unit) {
        units.push_back(mat_matrix(nullptr, {made_.joined()[unit]}));
        for (const Numbers& train : made_.trials_of(unit)) trials.push_back(train);
    }
    expect_mat({mat_structs("units", "t", units)});
    expect_mat({mat_cells("trial_by_unit", trials, made_.trials())},
               {.row_per_trial = true, .trial_window_s = window});
    expected_.resize(1);
    expect_mat({mat_matrix("vector", {made_.joined()[0]})});
    expect_mat({mat_cells("repeats", made_.trials_of(0))}, in_trials_);
}

TEST_P(RoundTrip, SortersAndSimulators) {
    const Grid in_samples = made_.listed(rate_hz);
    save("rat.res.2", as_text(picked(in_samples, {2})));
    const auto clusters = save("rat.clu.2", "9\n" + as_text(picked(in_samples, {0})));
    expect_file(clusters, in_samples_);
    save("rat.xml", "<acquisitionSystem><samplingRate>20000</samplingRate></acquisitionSystem>");
    expect_file(folder_);
    save_column("spikes.times.npy", made_.listed(), 2);
    save_column("spikes.clusters.npy", in_samples, 0);
    expect_file(folder_);
    save_column("spike_times.npy", in_samples, 2);
    save_column("spike_clusters.npy", in_samples, 0);
    expect_file(folder_, in_samples_);
    expect_file(save("nest.gdf", as_text(picked(made_.listed(1000), {0, 2}), "\t")));

    const auto lock = hdf5::lock();
    {
        const auto sonata = hdf5::create_group(hdf5::create_file(folder_ / "a.h5"), "spikes");
        hdf5::write(sonata, "gids", flat(picked(in_samples, {0})));
        hdf5::write(sonata, "timestamps", flat(picked(made_.listed(1000), {2})));

        const auto nwb = hdf5::create_file(folder_ / "a.nwb");
        const auto units = hdf5::create_group(nwb, "units");
        Numbers ends;
        for (const Numbers& train : expected_)
            ends.push_back((ends.empty() ? 0 : ends.back()) + static_cast<double>(train.size()));
        hdf5::write(units, "id", ends);
        hdf5::write(units, "spike_times", flat(made_.joined(1, 5)));
        hdf5::write(units, "spike_times_index", ends);
        Grid edges;
        for (std::size_t n = 0; n < made_.trials(); ++n)
            edges.push_back({5 * static_cast<double>(n), 5 * static_cast<double>(n) + 2});
        const auto trials = hdf5::create_group(hdf5::create_group(nwb, "intervals"), "trials");
        hdf5::write(trials, "start_time", turned(edges)[0]);
        hdf5::write(trials, "stop_time", turned(edges)[1]);
    }
    expect_file(folder_ / "a.h5");
    expect_file(folder_ / "a.nwb");
}

INSTANTIATE_TEST_SUITE_P(Seeds, RoundTrip, testing::Range(0U, 6U));

}  // namespace
}  // namespace hawkesweep
