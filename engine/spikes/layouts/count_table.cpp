// A row for each bin: a column of counts for each unit, or one column of counts and one of ids.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/text.hpp"
#include "spikes/layouts/text_layouts.hpp"
#include "spikes/layouts/trains.hpp"

namespace hawkesweep::spikes {
namespace {

struct CountColumns {
    Rows rows;
    std::vector<Heading> header;
    std::optional<std::size_t> time;
    Columns unit;
    Columns trial;
    Columns counts;
    Columns left_out;
    bool lists_empty_bins = true;
    bool time_is_named = false;
    bool time_is_index = false;  ///< It only numbers the bins.

    Heading heading(std::size_t column) const {
        return column < header.size() ? header[column] : Heading{"?"};
    }
};

/// What the first rows of one column show.
struct CountProfile {
    CountEvidence evidence;
    bool whole = true;  ///< And not negative.
    bool numeric = true;
    bool rising = true;
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    double values = 0;

    bool numbers_stretches() const { return rising && high - low > 1; }
};

std::vector<CountProfile> profile_counts(Rows row) {
    constexpr std::size_t most_cells = 50'000;
    std::vector<CountProfile> profiles;
    for (std::size_t cells = 0; cells < most_cells && row.next(); cells += row.size()) {
        profiles.resize(std::max(profiles.size(), row.size()));
        for (std::size_t column = 0; column < row.size(); ++column) {
            if (is_missing(row[column])) continue;
            CountProfile& profile = profiles[column];
            const double value = number_or_nan(row[column]);
            profile.evidence.add(value);
            ++profile.values;
            profile.numeric = profile.numeric && !std::isnan(value);
            profile.whole = profile.whole && value >= 0 && is_whole(value);
            profile.rising = profile.rising && value >= profile.high;
            profile.low = std::min(profile.low, value);
            profile.high = std::max(profile.high, value);
        }
    }
    return profiles;
}

void sort_distinct(std::vector<double>& values) {
    if (!std::is_sorted(values.begin(), values.end())) std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// Whether the first unit has a row at each step of a grid.
bool has_row_for_each_bin(const CountColumns& columns, std::size_t time) {
    constexpr std::size_t enough = 5000;
    constexpr std::size_t most_rows = 200'000;
    constexpr std::size_t fewest = 6;
    std::vector<double> times;
    std::string first;
    std::string label;
    Rows row = columns.rows;
    for (std::size_t n = 0; n < most_rows && times.size() < enough && row.next(); ++n) {
        const std::string_view unit = joined_label(row, columns.unit, label);
        if (n == 0) first = unit;
        const double value = number_or_nan(row[time]);
        if (!std::isnan(value) && unit == first) times.push_back(value);
    }
    sort_distinct(times);
    return times.size() >= fewest && grid_step(times);
}

bool heads_counts(const Heading& heading) {
    const std::string word = folded(heading.text);
    return word.ends_with("count") || word.ends_with("counts") || word == "nspikes" ||
           word == "numspikes";
}

/// As a unit's total, or the number of a spike within its train, does not.
bool varies_as_counts_do(const CountColumns& columns, std::size_t column) {
    constexpr int most_rows = 5000;
    std::map<std::string, std::string_view, std::less<>> last;
    std::string label;
    int ones = 0;
    int rows = 0;
    bool varies = false;
    for (Rows row = columns.rows; rows < most_rows && row.next(); ++rows) {
        const auto entry =
            last.try_emplace(std::string(joined_label(row, columns.unit, label)), row[column])
                .first;
        varies = varies || entry->second != row[column];
        ones += parse_number(row[column]).value_or(Number{}).value == 1;
    }
    return varies && ones > 2 * std::ssize(last);
}

/// Ids such as 0, 1, 2 above the counts are no counts.
void take_numbered_header(CountColumns& columns) {
    Rows row = columns.rows;
    if (!columns.header.empty() || !row.next() || row.size() < 2) return;
    const std::size_t first = row[0].empty() ? 1 : 0;
    const std::size_t from = row[first] == "1" ? 1 : 0;
    for (std::size_t column = first; column < row.size(); ++column) {
        if (row[column] != std::to_string(column - first + from)) return;
    }
    if (first == 0 && row.size() < 3) return;
    for (const std::string_view id : row.cells()) columns.header.push_back(parse_heading(id));
    columns.rows = row;
}

/// The columns whose values are on a grid: an index, the bins' starts, their ends.
Columns grid_columns(const CountColumns& columns, const std::vector<CountProfile>& profiles) {
    constexpr int most_tries = 6;
    const bool labelled = !columns.unit.empty() || !columns.trial.empty();
    Columns found;
    int tries = 0;
    for (std::size_t column = 0; column < profiles.size() && tries < most_tries; ++column) {
        const CountProfile& profile = profiles[column];
        if (profiles.size() < 2 || !profile.numeric || contains(columns.unit, column) ||
            contains(columns.trial, column))
            continue;
        if (column > 0 && columns.header.empty() && !labelled) break;
        const bool could = !profile.whole ||
                           folded(columns.heading(column).text).starts_with("bin") ||
                           ((profile.rising || labelled) && !profile.evidence.shows_counts());
        tries += could;
        if (could && has_row_for_each_bin(columns, column)) found.push_back(column);
    }
    return found;
}

/// Returns the other columns that say the same.
Columns find_bin_times(const TableReading& reading, const std::vector<CountProfile>& profiles,
                       CountColumns& columns) {
    Columns named =
        given_or_named(reading.table, reading.options.time_column, "--time-column", Role::time);
    if (named.empty()) named = reading.table.columns(Role::samples);
    columns.time_is_named = !named.empty();
    if (columns.time_is_named) {
        columns.time = named[0];
        return {};
    }
    Columns on_grid = grid_columns(columns, profiles);
    for (const std::size_t column : on_grid) {
        const CountProfile& profile = profiles[column];
        if (columns.time && !columns.time_is_index) break;
        columns.time = column;
        columns.time_is_named = columns.heading(column).time_unit.has_value();
        columns.time_is_index =
            !columns.time_is_named && profile.whole && profile.high - profile.low < profile.values;
    }
    return on_grid;
}

/// Sorts the columns that are neither times nor labels into counts and others.
void sort_out_counts(CountColumns& columns, const std::vector<CountProfile>& profiles) {
    Columns named;
    for (std::size_t column = 0; column < profiles.size(); ++column) {
        const CountProfile& profile = profiles[column];
        const Heading heading = columns.heading(column);
        const bool index = heading.text.empty() ||
                           (profile.whole && profile.numbers_stretches() && profile.low <= 1 &&
                            !profile.evidence.shows_counts() && !columns.header.empty());
        if (column == columns.time || contains(columns.unit, column) ||
            contains(columns.trial, column) || index)
            continue;
        const bool says_so =
            heads_counts(heading) || names_one_unit(heading) || names_one_trial(heading);
        const bool counts =
            profile.whole && heading.role == Role::unknown &&
            (says_so || (profile.evidence.could_be_counts() && !profile.numbers_stretches()));
        (counts ? columns.counts : columns.left_out).push_back(column);
        if (counts && says_so) named.push_back(column);
    }
    if (named.empty()) return;
    for (const std::size_t column : columns.counts) {
        if (!contains(named, column)) columns.left_out.push_back(column);
    }
    columns.counts = named;
}

/// Rates, or words such as True, in a row for each bin would otherwise pass for a list of spikes.
void refuse_bins_without_counts(const TableReading& reading, const CountColumns& columns,
                                const std::vector<CountProfile>& profiles) {
    constexpr double too_many_for_chance = 20;
    if (!columns.time_is_named || !columns.unit.empty() || reading.options.unit_column ||
        columns.left_out.empty())
        return;
    Rows first = columns.rows;
    first.next();
    const CountProfile& other = profiles[columns.left_out[0]];
    const bool truth = folded(first[columns.left_out[0]]) == "false" ||
                       folded(first[columns.left_out[0]]) == "true";
    if (other.values < too_many_for_chance || !(truth || (other.numeric && !other.whole))) return;
    if (!has_row_for_each_bin(columns, columns.time.value_or(0))) return;
    reading.table.fail(
        "the times are on a grid, as those of bins are, but no column holds counts; save whole "
        "numbers of spikes, not rates or words");
}

std::optional<CountColumns> find_count_columns(const TableReading& reading) {
    const auto& [table, options, usual_unit] = reading;
    if (options.row_per_spike || options.count_column == "none") return std::nullopt;
    CountColumns columns{table.rows(), table.header()};
    take_numbered_header(columns);
    const std::vector<CountProfile> profiles = profile_counts(columns.rows);
    columns.unit = given_or_named(table, options.unit_column, "--unit-column", Role::unit);
    for (const Role role : {Role::label, Role::channel}) {
        if (columns.unit.empty() && !options.unit_column) columns.unit = table.columns(role);
    }
    columns.trial = given_or_named(table, options.trial_column, "--trial-column", Role::trial);
    const Columns on_grid = find_bin_times(reading, profiles, columns);
    sort_out_counts(columns, profiles);
    std::erase_if(columns.left_out, [&](std::size_t column) { return contains(on_grid, column); });
    if (options.count_column) {
        columns.counts =
            given_or_named(table, options.count_column, "--count-column", Role::unknown);
        columns.left_out.clear();
    }
    const bool told = options.bin_width_ms || options.count_column;
    if (columns.counts.empty()) {
        refuse_bins_without_counts(reading, columns, profiles);
        if (!told) return std::nullopt;
        table.fail(
            "no column holds counts, which are whole numbers from 0; name one with --count-column, "
            "or leave out --bin-width-ms if these are spike times");
    }
    const auto any_counts = [&](auto test) {
        return std::any_of(columns.counts.begin(), columns.counts.end(), [&](std::size_t column) {
            return column < profiles.size() && test(column);
        });
    };
    const bool zeros = any_counts([&](std::size_t column) { return profiles[column].low == 0; });
    const bool headed =
        any_counts([&](std::size_t column) { return heads_counts(columns.heading(column)); });
    const bool of_units =
        any_counts([&](std::size_t column) { return names_one_unit(columns.heading(column)); });
    if (!told && !columns.time_is_named && !headed && !of_units && !columns.left_out.empty())
        return std::nullopt;
    if (!columns.time) {
        const bool shown = !any_counts(
            [&](std::size_t column) { return !profiles[column].evidence.shows_counts(); });
        return told || (shown && columns.unit.empty() && columns.left_out.empty())
                   ? std::optional(columns)
                   : std::nullopt;
    }
    if (has_row_for_each_bin(columns, *columns.time)) {
        const bool many = columns.counts.size() > 1 && columns.unit.empty();
        return told || zeros || headed || many ? std::optional(columns) : std::nullopt;
    }
    columns.lists_empty_bins = zeros;
    return told || (headed && !zeros && varies_as_counts_do(columns, columns.counts[0]))
               ? std::optional(columns)
               : std::nullopt;
}

/// The bins of a table: for each trial, the times that its rows have, and where those bins start.
class TableBins {
public:
    TableBins(const TableReading& reading, const CountColumns& columns, Recording& recording)
        : reading_(reading), columns_(columns), parse_(reading.table) {
        const ReadOptions& options = reading.options;
        const bool has_unit = columns.time && !columns.time_is_index &&
                              (options.time_unit || options.sample_rate_hz ||
                               columns.heading(*columns.time).time_unit);
        scale_ = has_unit ? reading.time_scale(*columns.time) : TimeScale{};
        recording.time_unit = scale_.unit.name;
        std::string label;
        for (Rows row = columns.rows; row.next();) {
            const Labels::Place trial = trials_.place(joined_label(row, columns.trial, label));
            times_.resize(trials_.size());
            const double time = time_of(row, trial);
            if (times_[trial].empty() || times_[trial].back() != time)
                times_[trial].push_back(time);
        }
        rows_seen_.clear();
        for (std::vector<double>& times : times_) sort_distinct(times);
        settle_width(has_unit);
    }

    double width_ms() const { return width_ms_; }

    /// Call once, before start_s.
    void observe(BinCounts& counts) {
        for (Labels::Place trial = 0; trial < times_.size(); ++trial) {
            counts.trial(trials_.names()[trial]);
            starts_s_.push_back(columns_.lists_empty_bins
                                    ? place_runs(times_[trial], trial, counts)
                                    : place_on_grid(times_[trial], trial, counts));
        }
    }

    /// The trial of the next row, and the place of its bin among that trial's.
    std::pair<Labels::Place, std::size_t> find(const Rows& row) {
        std::string label;
        const Labels::Place trial = trials_.place(joined_label(row, columns_.trial, label));
        const std::vector<double>& times = times_[trial];
        return {trial,
                std::lower_bound(times.begin(), times.end(), time_of(row, trial)) - times.begin()};
    }

    double start_s(Labels::Place trial, std::size_t bin) const { return starts_s_[trial][bin]; }
    std::size_t bins(Labels::Place trial) const { return times_[trial].size(); }

private:
    /// Without a column of times, each row is the next bin of its unit and trial.
    double time_of(const Rows& row, Labels::Place trial) {
        if (columns_.time) return parse_(row, *columns_.time, scale_.unit) / scale_.sample_rate_hz;
        std::string label;
        return rows_seen_[{trial, std::string(joined_label(row, columns_.unit, label))}]++;
    }

    void settle_width(bool has_unit) {
        const auto& [table, options, usual_unit] = reading_;
        if (columns_.lists_empty_bins) {
            const auto& longest = *std::max_element(
                times_.begin(), times_.end(), [](auto& a, auto& b) { return a.size() < b.size(); });
            step_ = grid_step(longest).value_or(0);
        } else {
            for (const std::vector<double>& times : times_)
                grid_.insert(grid_.end(), times.begin(), times.end());
            sort_distinct(grid_);
            for (std::size_t n = 1; n < grid_.size(); ++n)
                step_ = std::min(n == 1 ? HUGE_VAL : step_, grid_[n] - grid_[n - 1]);
            if (has_unit && options.bin_width_ms) step_ = *options.bin_width_ms / 1000;
        }
        if (!(step_ > 0)) refuse_off_grid();
        width_ms_ =
            has_unit ? rounded_width_ms(step_) : given_bin_width_ms(options, table.source());
        if (std::abs(options.bin_width_ms.value_or(width_ms_) / width_ms_ - 1) > 0.01) {
            table.fail(fmt::format("its bins are {:g} ms apart, but --bin-width-ms says {:g}",
                                   width_ms_, *options.bin_width_ms));
        }
        width_ms_ = options.bin_width_ms.value_or(width_ms_);
        to_seconds_ = has_unit ? 1 : width_ms_ / 1000 / step_;
        if (!columns_.time && window_is_for_spike_file(options))
            shift_s_ = options.trial_window_s->start_s;
        // Times that fall halfway between multiples of the width are the bins' centres.
        if (std::abs(std::remainder(times_[0][0] / step_ - 0.5, 1)) < 0.01)
            shift_s_ = -width_ms_ / 2000;
    }

    [[noreturn]] void refuse_off_grid() const {
        reading_.table.fail(
            "the times are not those of bins of one width; check --time-column and --bin-width-ms, "
            "or give --row-per-spike if each row is a spike");
    }

    /// Bins that are not listed were not observed.
    std::vector<double> place_runs(const std::vector<double>& times, Labels::Place trial,
                                   BinCounts& counts) const {
        std::vector<double> starts_s;
        for (std::size_t first = 0, n = 0; n < times.size(); ++n) {
            const double run_s = times[first] * to_seconds_ + shift_s_;
            starts_s.push_back(run_s + static_cast<double>(n - first) * counts.width_s());
            const double steps =
                n + 1 < times.size() ? (times[n + 1] - times[n]) / step_ : HUGE_VAL;
            if (steps < 0.75) refuse_off_grid();
            if (steps < 1.25) continue;
            counts.observe(trial,
                           {run_s, run_s + static_cast<double>(n + 1 - first) * counts.width_s()});
            first = n + 1;
        }
        return starts_s;
    }

    /// Bins that are not listed were empty.
    std::vector<double> place_on_grid(const std::vector<double>& times, Labels::Place trial,
                                      BinCounts& counts) const {
        const auto start_of = [&](double time) {
            const double bin = (time - grid_.front()) * to_seconds_ / counts.width_s();
            if (!(std::abs(std::remainder(bin, 1)) < 0.1)) refuse_off_grid();
            return grid_.front() * to_seconds_ + shift_s_ + std::round(bin) * counts.width_s();
        };
        std::vector<double> starts_s(times.size());
        std::transform(times.begin(), times.end(), starts_s.begin(), start_of);
        double spans = 0;
        for (const std::vector<double>& other : times_) spans += other.back() - other.front();
        const std::vector<double>& seen = spans > grid_.back() - grid_.front() ? grid_ : times;
        counts.observe(trial, {start_of(seen.front()), start_of(seen.back()) + counts.width_s()});
        return starts_s;
    }

    const TableReading& reading_;
    const CountColumns& columns_;
    NumberParser parse_;
    TimeScale scale_;
    Labels trials_;
    std::map<std::pair<Labels::Place, std::string>, double> rows_seen_;
    std::vector<std::vector<double>> times_;
    std::vector<std::vector<double>> starts_s_;
    std::vector<double> grid_;  ///< The times of all trials, if empty bins are not listed.
    double step_ = 0;
    double width_ms_ = 0;
    double to_seconds_ = 1;
    double shift_s_ = 0;
};

std::string label_of_column(const CountColumns& columns, std::size_t place) {
    const std::size_t column = columns.counts[place];
    const bool named = column < columns.header.size() && !columns.header[column].text.empty();
    if (columns.counts.size() == 1 && !(named && names_one_unit(columns.header[column])))
        return "0";
    return named ? columns.header[column].text : std::to_string(place + 1);
}

void read_bin_rows(const TableReading& reading, const CountColumns& columns, Recording& recording) {
    const TextTable& table = reading.table;
    TableBins bins(reading, columns, recording);
    BinCounts counts(bins.width_ms(), table.source());
    bins.observe(counts);
    // With a column for each trial, the table's own single trial is the first of them.
    const bool column_trials =
        columns.unit.empty() && columns.trial.empty() && columns.counts.size() > 1 &&
        series_are_trials(reading.options,
                          names_one_trial(parse_heading(label_of_column(columns, 0))));
    std::vector<Labels::Place> places;
    for (std::size_t n = 0; n < columns.counts.size() && columns.unit.empty(); ++n) {
        places.push_back(column_trials ? counts.copy_of_first_trial(n)
                                       : counts.unit(label_of_column(columns, n)));
    }
    NumberParser parse(table, "count");
    std::map<std::pair<Labels::Place, Labels::Place>, std::vector<bool>> filled;
    std::string label;
    for (Rows row = columns.rows; row.next();) {
        table.check_width(row);
        const auto [trial, bin] = bins.find(row);
        const Labels::Place unit = !columns.unit.empty()
                                       ? counts.unit(joined_label(row, columns.unit, label))
                                   : column_trials ? counts.unit("0")
                                                   : 0;
        std::vector<bool>& seen = filled.try_emplace({unit, trial}, bins.bins(trial)).first->second;
        if (seen[bin]) {
            table.fail(row,
                       "this bin has had a row already; say what sets the rows apart with "
                       "--unit-column or --trial-column");
        }
        seen[bin] = true;
        for (std::size_t n = 0; n < columns.counts.size(); ++n) {
            counts.add(places.empty() || column_trials ? unit : places[n],
                       column_trials ? places[n] : trial, bins.start_s(trial, bin),
                       parse(row, columns.counts[n]));
        }
    }
    std::size_t unlisted = 0;
    for (const auto& [key, seen] : filled) unlisted += std::count(seen.begin(), seen.end(), false);
    if (unlisted > 0 || !columns.lists_empty_bins)
        recording.notes.emplace_back("Took the bins for which a unit has no row to be empty.");
    recording.layout = !columns.unit.empty()        ? "a row for each unit and bin"
                       : columns.counts.size() == 1 ? "a single column"
                       : column_trials              ? "a column for each trial"
                                                    : "a column for each unit";
    counts.finish(reading.options, recording);
}

}  // namespace

bool read_count_table(const TableReading& reading, Recording& recording) {
    const std::optional<CountColumns> columns = find_count_columns(reading);
    if (!columns) return false;
    const TextTable& table = reading.table;
    if (!columns->unit.empty() && columns->counts.size() > 1) {
        table.fail(
            fmt::format("both {} and {} could hold counts in bins; choose with --count-column",
                        table.describe(columns->counts[0]), table.describe(columns->counts[1])));
    }
    read_bin_rows(reading, *columns, recording);
    recording.notes.push_back(fmt::format("Took {} for counts in bins of {:g} ms.",
                                          columns->counts.size() == 1
                                              ? table.describe(columns->counts[0])
                                              : counted(columns->counts.size(), "column"),
                                          recording.bin_width_ms.value_or(0)));
    for (const std::size_t column : columns->left_out) {
        recording.notes.push_back(
            fmt::format("Passed over {}; --count-column names columns of counts, and "
                        "--trial-column one of trials.",
                        table.describe(column)));
    }
    return true;
}

}  // namespace hawkesweep::spikes
