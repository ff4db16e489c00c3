// The units table of an NWB 2 file, with its observation intervals.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hawkesweep/errors.hpp"
#include "io/hdf5.hpp"
#include "spikes/intervals.hpp"
#include "spikes/readers.hpp"

namespace hawkesweep::spikes {
namespace {

/// A ragged column is one flat dataset, and an index of where each unit's rows end.
std::vector<std::vector<double>> read_ragged(hid_t table, const std::string& name,
                                             std::size_t units, std::size_t row_width,
                                             TimeUnit unit, const std::string& source) {
    const std::vector<double> flat = read_hdf5_times(table, name, unit);
    std::vector<std::uint64_t> ends = hdf5::read<std::uint64_t>(table, name + "_index");
    ends.insert(ends.begin(), 0);
    if (ends.size() != units + 1 || !std::is_sorted(ends.begin(), ends.end()) ||
        ends.back() != flat.size() / row_width) {
        throw InputError(
            fmt::format("{0}: units/{1}_index does not match units/{1}", source, name));
    }
    std::vector<std::vector<double>> rows;
    for (std::size_t i = 0; i < units; ++i) {
        rows.emplace_back(flat.data() + ends[i] * row_width, flat.data() + ends[i + 1] * row_width);
    }
    return rows;
}

/// A model of several units needs them all in view, so this is the time that they share.
void read_observed(hid_t table, TimeUnit unit, const std::string& source, Recording& recording) {
    bool differ = false;
    Intervals& shared = recording.intervals;
    for (const std::vector<double>& ends :
         read_ragged(table, "obs_intervals", recording.units.size(), 2, unit, source)) {
        if (ends.empty()) continue;
        Intervals own;
        for (std::size_t i = 0; i < ends.size(); i += 2) own.push_back({ends[i], ends[i + 1]});
        put_in_order(own, source);
        differ = differ || (!shared.empty() && own != shared);
        shared = shared.empty() ? own : intersection(shared, own);
        if (shared.empty()) {
            throw InputError(source +
                             ": there is no time at which all units were observed; give "
                             "--intervals for the units that you fit");
        }
    }
    if (differ) {
        recording.notes.emplace_back(
            "The units' observation intervals differ; kept only the time "
            "in which all were observed. --intervals gives others.");
    }
}

void leave_out_invalid(hid_t table, TimeUnit unit, const std::string& source,
                       Recording& recording) {
    const std::vector<double> starts = read_hdf5_times(table, "start_time", unit);
    const std::vector<double> stops = read_hdf5_times(table, "stop_time", unit);
    Intervals invalid;
    for (std::size_t i = 0; i < std::min(starts.size(), stops.size()); ++i) {
        invalid.push_back({starts[i], stops[i]});
    }
    if (invalid.empty()) return;
    put_in_order(invalid, source);
    Intervals valid{{-HUGE_VAL, HUGE_VAL}};
    for (const Interval& gap : invalid) {
        valid.back().stop_s = gap.start_s;
        valid.push_back({gap.stop_s, HUGE_VAL});
    }
    if (recording.intervals.empty()) recording.intervals = {spike_span(recording.units)};
    recording.intervals = intersection(recording.intervals, valid);
    if (recording.intervals.empty()) throw InputError(source + ": all its time is marked invalid");
    recording.notes.push_back(
        fmt::format("Left out the {} intervals that the file marks as invalid.", invalid.size()));
}

}  // namespace

Recording read_nwb(hid_t file, const std::string& source, const ReadOptions& options) {
    if (!hdf5::exists(file, "units/spike_times")) {
        throw InputError(source + ": the NWB file has no units table with spike times");
    }
    const TimeUnit unit = settle_time_unit({}, seconds, options, source);
    Recording recording{.format = "NWB", .time_unit = std::string(unit.name)};
    const hdf5::Handle table = hdf5::open(file, "units");
    const std::vector<std::int64_t> ids = hdf5::read<std::int64_t>(table, "id");
    auto trains = read_ragged(table, "spike_times", ids.size(), 1, unit, source);
    for (std::size_t i = 0; i < ids.size(); ++i) {
        recording.units.push_back({std::to_string(ids[i]), std::move(trains[i])});
    }
    if (options.intervals_file) return recording;
    if (hdf5::exists(table, "obs_intervals")) read_observed(table, unit, source, recording);
    if (hdf5::exists(file, "intervals/invalid_times")) {
        leave_out_invalid(hdf5::open(file, "intervals/invalid_times"), unit, source, recording);
    }
    return recording;
}

}  // namespace hawkesweep::spikes
