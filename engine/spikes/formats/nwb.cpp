// The units table of an NWB 2 file, with its observation intervals and its trials.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/hdf5.hpp"
#include "io/text.hpp"
#include "spikes/formats/hdf5_times.hpp"
#include "spikes/formats/readers.hpp"
#include "spikes/trials.hpp"
#include "spikes/unit_choice.hpp"

namespace hawkesweep::spikes {
namespace {

void find_units_tables(hid_t file, const std::string& path, int depth,
                       std::vector<std::string>& found) {
    if (!hdf5::exists(file, path)) return;
    const hdf5::Handle group = hdf5::open(file, path);
    if (H5Iget_type(group) != H5I_GROUP) return;
    if (hdf5::exists(group, "spike_times") && hdf5::exists(group, "id")) {
        found.push_back(path);
    } else if (depth > 0) {
        for (const std::string& child : hdf5::children(group)) {
            find_units_tables(file, fmt::format("{}/{}", path, child), depth - 1, found);
        }
    }
}

/// The file's main table, unless it has none or the user names another.
std::string choose_units_table(hid_t file, const std::string& source, const ReadOptions& options,
                               std::vector<std::string>& notes) {
    std::vector<std::string> found;
    for (const char* top : {"units", "processing", "analysis"})
        find_units_tables(file, top, 3, found);
    if (found.empty()) refuse(source, "the NWB file has no units table with spike times");
    if (options.population || (found[0] != "units" && found.size() > 1))
        return settle_population(found, options, source);
    if (found.size() > 1 || found[0] != "units") {
        notes.push_back(
            fmt::format("Read the units table {}{}.", in_quotes(found[0]),
                        found.size() == 1 ? "" : "; --population chooses among " + listed(found)));
    }
    return found[0];
}

class NwbReader {
public:
    NwbReader(hid_t file, const std::string& source, const ReadOptions& options)
        : file_(file),
          source_(source),
          options_(options),
          scale_(settle_time_scale({}, seconds, options, source)),
          recording_{.format = "NWB", .time_unit = std::string(scale_.unit.name)},
          path_(choose_units_table(file, source, options, recording_.notes)),
          table_(hdf5::open(file, path_)),
          ids_(hdf5::read<std::int64_t>(table_, "id")) {}

    Recording read() {
        read_units();
        choose_units(recording_, options_, source_);
        if (options_.intervals_file) return std::move(recording_);
        if (hdf5::exists(table_, "obs_intervals")) read_observed();
        if (hdf5::exists(file_, "intervals/trials/start_time")) read_trials();
        if (hdf5::exists(file_, "intervals/invalid_times")) leave_out_invalid();
        return std::move(recording_);
    }

private:
    /// A ragged column is one flat dataset, and an index of where each unit's rows end.
    std::vector<std::vector<double>> read_ragged(const std::string& name,
                                                 std::size_t row_width) const {
        const std::vector<double> flat = read_hdf5_times(table_, name, scale_);
        std::vector<std::uint64_t> ends = hdf5::read<std::uint64_t>(table_, name + "_index");
        ends.insert(ends.begin(), 0);
        if (ends.size() != ids_.size() + 1 || !std::is_sorted(ends.begin(), ends.end()) ||
            ends.back() != flat.size() / row_width) {
            refuse(source_, fmt::format("{0}/{1}_index does not match {0}/{1}", path_, name));
        }
        std::vector<std::vector<double>> rows;
        for (std::size_t i = 0; i < ids_.size(); ++i) {
            rows.emplace_back(flat.data() + ends[i] * row_width,
                              flat.data() + ends[i + 1] * row_width);
        }
        return rows;
    }

    /// A column with a word, or if `numbers` a number, for each unit; else nothing.
    std::vector<std::string> read_labels(const std::string& name, bool numbers) const {
        if (!hdf5::exists(table_, name) || hdf5::exists(table_, name + "_index")) return {};
        const hdf5::Handle column = hdf5::open(table_, name);
        if (H5Iget_type(column) != H5I_DATASET || hdf5::element_count(column) != ids_.size())
            return {};
        const H5T_class_t kind = H5Tget_class(hdf5::Handle(H5Dget_type(column), "read " + name));
        std::vector<std::string> labels;
        if (kind == H5T_STRING) labels = hdf5::read_strings(table_, name);
        if (numbers && (kind == H5T_INTEGER || kind == H5T_FLOAT)) {
            for (const double value : hdf5::read<double>(table_, name))
                labels.push_back(fmt::format("{:.15g}", value));
        }
        for (std::string& label : labels)
            label = is_missing(label) ? "" : canonical_id(trimmed(label));
        return labels;
    }

    /// NWB has no standard column for it, so any will do that has the usual labels. A curator's
    /// come first.
    std::vector<std::string> read_qualities() const {
        std::vector<std::string> names{"quality", "unit_quality", "cluster_quality", "group"};
        const std::size_t called_quality = 3;
        for (const std::string& name : hdf5::children(table_)) names.push_back(name);
        std::vector<std::string> qualities(ids_.size());
        for (std::size_t n = 0; n < names.size(); ++n) {
            const std::vector<std::string> labels = read_labels(names[n], n < called_quality);
            if (n >= called_quality && std::none_of(labels.begin(), labels.end(), is_quality_label))
                continue;
            for (std::size_t unit = 0; unit < labels.size(); ++unit) {
                if (labels[unit].empty() ||
                    (parse_number(labels[unit]) && !qualities[unit].empty()))
                    continue;
                if (qualities[unit].empty() || qualities[unit] == "unsorted" ||
                    parse_number(qualities[unit]))
                    qualities[unit] = labels[unit];
            }
        }
        return qualities;
    }

    void read_units() {
        std::vector<std::vector<double>> trains = read_ragged("spike_times", 1);
        const std::vector<std::string> qualities = read_qualities();
        std::vector<std::string> names = read_labels("unit_name", true);
        if (names.empty()) names = read_labels("name", true);
        names.resize(ids_.size());
        for (std::size_t i = 0; i < ids_.size(); ++i) {
            recording_.units.push_back(
                {std::to_string(ids_[i]), std::move(trains[i]), names[i], qualities[i]});
        }
    }

    /// A model of several units needs them all in view, so this is the time that the chosen share.
    void read_observed() {
        const std::vector<std::vector<double>> all_ends = read_ragged("obs_intervals", 2);
        std::map<std::string, std::size_t> row_of;
        for (std::size_t row = 0; row < ids_.size(); ++row) row_of[std::to_string(ids_[row])] = row;
        bool differ = false;
        Intervals& shared = recording_.intervals;
        for (const int place : recording_.chosen) {
            const std::vector<double>& ends = all_ends[row_of[recording_.units[place].id]];
            if (ends.empty()) continue;
            Intervals own;
            for (std::size_t i = 0; i < ends.size(); i += 2) own.push_back({ends[i], ends[i + 1]});
            put_in_order(own, source_);
            differ = differ || (!shared.empty() && own != shared);
            shared = shared.empty() ? own : intersection(shared, own);
            if (shared.empty()) {
                refuse(source_,
                       "there is no time at which all units were observed; choose some that were "
                       "recorded together with --units, or give --intervals");
            }
        }
        take_intervals_for_trials(recording_);
        if (!differ) return;
        recording_.notes.emplace_back(
            "The units' observation intervals differ; kept only the time in which all were "
            "observed. Fewer --units may leave more, and --intervals gives others.");
    }

    /// Those that have their times: a trial that was cut short may lack its event.
    std::vector<Trial> read_trial_table(const std::string& path, const std::string& event) const {
        const hdf5::Handle table = hdf5::open(file_, path);
        if (!hdf5::exists(table, event)) {
            refuse(source_, "the trials have no column " + in_quotes(event) +
                                suggestion(event, hdf5::children(table)));
        }
        const std::vector<double> starts_s = read_hdf5_times(table, "start_time", scale_);
        const std::vector<double> stops_s = read_hdf5_times(table, "stop_time", scale_);
        const std::vector<double> events_s = read_hdf5_times(table, event, scale_);
        if (stops_s.size() != starts_s.size() || events_s.size() != starts_s.size()) {
            refuse(source_,
                   fmt::format("{} does not have one start, stop and {} in each row", path, event));
        }
        std::vector<Trial> trials;
        trials.reserve(starts_s.size());
        for (std::size_t n = 0; n < starts_s.size(); ++n)
            trials.push_back({{starts_s[n], stops_s[n]}, events_s[n]});
        return trials;
    }

    void read_trials() {
        std::vector<Trial> trials =
            read_trial_table("intervals/trials", options_.trial_event.value_or("start_time"));
        const std::size_t lacking = std::erase_if(trials, [](const Trial& trial) {
            return !std::isfinite(trial.span.start_s + trial.span.stop_s + trial.event_s) ||
                   trial.span.stop_s < trial.span.start_s;
        });
        const bool asked = options_.trial_window_s || options_.trial_event;
        const bool any = std::any_of(trials.begin(), trials.end(), [](const Trial& trial) {
            return trial.span.stop_s - trial.span.start_s > time_rounding_s;
        });
        if (!any && !asked) return;
        const bool only_inside = any && spikes_lie_only_in(recording_, trials, source_);
        if (options_.trial_window_s) {
            observe_windows(recording_, trials, *options_.trial_window_s, only_inside, source_);
        } else if (only_inside || asked) {
            const Intervals observed = recording_.intervals;
            set_trials(recording_, trials, source_);
            if (!observed.empty()) restrict_to(recording_, observed);
            if (recording_.intervals.empty())
                refuse(source_, "the units were observed in none of the trials");
        } else if (recording_.trial_events_s.empty()) {
            recording_.notes.push_back(
                fmt::format("The file lists {}, but the units fire between them too, so all the "
                            "time counts as observed; --trial-window-s takes the trials alone.",
                            counted(trials.size(), "trial")));
        }
        if (only_inside) {
            recording_.notes.push_back(
                fmt::format("The spikes lie only in the file's {}, so the gaps between them count "
                            "as unobserved.",
                            counted(trials.size(), "trial")));
        }
        if (lacking > 0 && (asked || only_inside)) {
            recording_.notes.push_back(
                fmt::format("Left out {} whose times are missing.", counted(lacking, "trial")));
        }
    }

    void leave_out_invalid() {
        Intervals invalid;
        for (const Trial& row : read_trial_table("intervals/invalid_times", "start_time"))
            invalid.push_back(row.span);
        if (invalid.empty()) return;
        put_in_order(invalid, source_);
        Intervals valid{{-HUGE_VAL, HUGE_VAL}};
        for (const Interval& gap : invalid) {
            valid.back().stop_s = gap.start_s;
            valid.push_back({gap.stop_s, HUGE_VAL});
        }
        restrict_to(recording_, valid);
        if (recording_.intervals.empty()) refuse(source_, "all its time is marked invalid");
        recording_.notes.push_back(fmt::format(
            "Left out the {} intervals that the file marks as invalid.", invalid.size()));
    }

    hid_t file_;
    const std::string& source_;
    const ReadOptions& options_;
    TimeScale scale_;
    Recording recording_;
    std::string path_;
    hdf5::Handle table_;
    std::vector<std::int64_t> ids_;
};

}  // namespace

Recording read_nwb(hid_t file, const std::string& source, const ReadOptions& options) {
    return NwbReader(file, source, options).read();
}

}  // namespace hawkesweep::spikes
