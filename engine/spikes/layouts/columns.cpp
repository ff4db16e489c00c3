#include "spikes/layouts/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>

#include "io/text.hpp"
#include "spikes/layouts/text_layouts.hpp"
#include "spikes/trials.hpp"

namespace hawkesweep::spikes {
namespace {

using Profiles = std::vector<ColumnProfile>;

class Profiler {
public:
    void add(std::string_view cell) {
        if (is_missing(cell)) return;
        hashes_.push_back(std::hash<std::string_view>()(cell));
        const std::optional<Number> number = parse_number(cell);
        if (!number) {
            profile_.numeric = profile_.counts_rows = false;
            return;
        }
        const double value = number->value;
        profile_.any_number = true;
        const bool counts = hashes_.size() == 1 ? value == 0 || value == 1 : value == last_ + 1;
        profile_.counts_rows = profile_.counts_rows && counts;
        profile_.whole = profile_.whole && value == std::floor(value);
        profile_.ascending = profile_.ascending && value >= last_;
        last_ = value;
    }

    ColumnProfile finish(std::size_t column) {
        std::sort(hashes_.begin(), hashes_.end());
        profile_.column = column;
        profile_.values = hashes_.size();
        profile_.distinct = std::unique(hashes_.begin(), hashes_.end()) - hashes_.begin();
        return profile_;
    }

private:
    ColumnProfile profile_;
    std::vector<std::size_t> hashes_;
    double last_ = -std::numeric_limits<double>::infinity();
};

bool mostly_distinct(const ColumnProfile& profile) {
    return 2 * profile.distinct > profile.values;
}

bool could_be_ids(const ColumnProfile& profile) {
    return !profile.numeric || profile.whole;
}

/// Ids come back again and again; were they times, hardly a unit would spike twice.
bool are_ids_and_times(const ColumnProfile& ids, const ColumnProfile& times) {
    if (!could_be_ids(ids) || !times.numeric || ids.values != times.values) return false;
    return !ids.numeric || !times.whole ||
           (mostly_distinct(times) && 4 * ids.distinct <= times.distinct);
}

bool has_column_per_unit(const TextTable& table, Profiles profiles) {
    std::erase_if(profiles, [](auto& remarks) { return !remarks.any_number; });
    const auto& header = table.header();
    const auto all = [&](auto test) { return std::all_of(profiles.begin(), profiles.end(), test); };
    if (profiles.size() < 2 || !all([](auto& profile) { return profile.numeric; })) return false;
    if (all([&](auto& p) {
            return p.column < header.size() &&
                   (names_one_unit(header[p.column]) || names_one_trial(header[p.column]));
        })) {
        return true;
    }
    if (table.columns(Role::unknown).size() < header.size()) return false;
    const bool ragged = !all([&](auto& profile) { return profile.values == profiles[0].values; });
    if (!ragged && header.empty()) return false;
    const bool ascending =
        all([](auto& profile) { return profile.ascending && mostly_distinct(profile); });
    // With more columns than rows, the rows are as likely to be the units.
    const bool tall = !all([&](auto& profile) { return profile.values < profiles.size(); });
    return ascending || (ragged && (tall || !header.empty()) &&
                         all([](auto& profile) { return !profile.whole; }));
}

std::optional<std::size_t> named_column(const TextTable& table, Role role,
                                        std::string_view option) {
    const std::vector<std::size_t> found = table.columns(role);
    if (found.size() > 1) {
        table.fail(fmt::format("both {} and {} could be meant; choose with {}",
                               table.describe(found[0]), table.describe(found[1]), option));
    }
    return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::optional<Columns> named_unit_columns(const TextTable& table, const ReadOptions& options) {
    if (options.unit_column)
        return given_or_named(table, options.unit_column, "--unit-column", Role::unit);
    const auto column = named_column(table, Role::unit, "--unit-column");
    return column ? std::optional(Columns{*column}) : std::nullopt;
}

std::optional<std::size_t> named_time_column(const TextTable& table, const ReadOptions& options) {
    if (options.time_column) return table.column(*options.time_column, "--time-column");
    const bool in_samples = options.sample_rate_hz && !table.columns(Role::samples).empty();
    return named_column(table, in_samples ? Role::samples : Role::time, "--time-column");
}

/// The unit column among those that are left once the times are known.
std::vector<std::size_t> infer_unit_column(const TextTable& table, Profiles others,
                                           bool may_be_trials, std::vector<std::string>& notes) {
    for (const Role role : {Role::label, Role::channel}) {
        const auto column = named_column(table, role, "--unit-column");
        for (const ColumnProfile& profile : others) {
            if (profile.column == column) return {profile.column};
        }
    }
    if (others.size() > 1) std::erase_if(others, [](auto& other) { return other.distinct == 1; });
    if (others.empty()) return {};
    const ColumnProfile& ids = others[0];
    const bool repeats = table.header().empty() || ids.distinct == 1 || !mostly_distinct(ids);
    if (others.size() > 1 || !could_be_ids(ids) || !repeats) {
        table.fail(
            "cannot tell which column names the units; give --unit-column with its name or number, "
            "or --unit-column none if all spikes are of one unit");
    }
    if (may_be_trials) return {};
    notes.push_back(
        fmt::format("Took {} for the unit ids, from what it holds; --unit-column chooses another, "
                    "and --trial-column says that they are trials.",
                    table.describe(ids.column)));
    return {ids.column};
}

std::size_t infer_time_column(const TextTable& table, Profiles others) {
    if (const auto samples = table.columns(Role::samples); !samples.empty()) {
        table.fail(
            fmt::format("{} counts samples of unknown length; give --sample-rate-hz, or name "
                        "another with --time-column",
                        table.describe(samples[0])));
    }
    if (others.size() > 2) std::erase_if(others, [](auto& other) { return other.distinct == 1; });
    if (others.size() == 1) return others[0].column;
    if (others.size() == 2) {
        if (are_ids_and_times(others[0], others[1])) return others[1].column;
        if (are_ids_and_times(others[1], others[0])) return others[0].column;
    }
    table.fail(
        "cannot tell which column holds the spike times; give --time-column and --unit-column, "
        "each with a name or a number from 1, or --column-per-unit or --row-per-unit if every "
        "column or row holds the times of one unit");
}

}  // namespace

bool contains(const Columns& columns, std::size_t column) {
    return std::find(columns.begin(), columns.end(), column) != columns.end();
}

double number_or_nan(std::string_view cell) {
    if (cell.ends_with('s')) cell = trimmed(cell.substr(0, cell.find_last_not_of("mus") + 1));
    return parse_number(cell).value_or(Number{NAN}).value;
}

Columns given_or_named(const TextTable& table, const std::optional<std::string>& given,
                       std::string_view option, Role role) {
    if (!given) return table.columns(role);
    Columns columns;
    Rows names(*given, ',');
    if (*given == "none" || !names.next()) return columns;
    for (const std::string_view name : names.cells()) columns.push_back(table.column(name, option));
    return columns;
}

std::string_view joined_label(const Rows& row, const Columns& columns, std::string& buffer) {
    if (columns.size() == 1) return row[columns[0]];
    buffer.clear();
    for (const std::size_t column : columns) buffer += canonical_id(row[column]) + '_';
    if (!buffer.empty()) buffer.pop_back();
    return buffer;
}

TimeScale TableReading::time_scale(std::size_t column) const {
    const Heading heading = column < table.header().size() ? table.header()[column] : Heading{};
    return settle_time_scale(heading.time_unit,
                             heading.role == Role::samples ? samples : usual_unit, options,
                             table.source());
}

std::vector<ColumnProfile> profile_columns(const TextTable& table, Rows rows) {
    std::vector<Profiler> profilers;
    std::size_t count = 0;
    for (; rows.next(); ++count) {
        table.check_width(rows);
        profilers.resize(std::max(profilers.size(), rows.size()));
        for (std::size_t column = 0; column < rows.size(); ++column) {
            profilers[column].add(rows[column]);
        }
    }
    Profiles profiles;
    for (std::size_t column = 0; column < profilers.size(); ++column) {
        const ColumnProfile profile = profilers[column].finish(column);
        const bool unnamed = column < table.header().size() && table.header()[column].text.empty();
        // An index has a blank above it where the header is all numbers.
        const bool index = profile.counts_rows && profile.values + 1 >= count && profile.values > 2;
        if (profilers.size() > 1 && (index || (unnamed && column == 0))) continue;
        if (profile.values > 0) profiles.push_back(profile);
    }
    return profiles;
}

SpikeColumns find_spike_columns(const TextTable& table, const ReadOptions& options,
                                std::vector<std::string>& notes) {
    if (options.column_per_unit || options.column_per_trial) return {.column_trains = true};
    std::optional<std::size_t> time = named_time_column(table, options);
    Columns trial = given_or_named(table, options.trial_column, "--trial-column", Role::trial);
    std::optional<std::vector<std::size_t>> unit = named_unit_columns(table, options);
    if (!time || !unit) {
        Profiles others = profile_columns(table, table.rows());
        if (!time && !unit && !options.row_per_spike && !options.trial_column &&
            has_column_per_unit(table, others)) {
            return {.column_trains = true};
        }
        const auto set_aside = [&](const std::vector<std::size_t>& columns) {
            std::erase_if(others, [&](const ColumnProfile& profile) {
                return contains(columns, profile.column);
            });
        };
        set_aside(table.columns(Role::population));
        set_aside(table.columns(Role::trial));
        set_aside(trial);
        if (unit) set_aside(*unit);
        if (!time) {
            time = infer_time_column(table, others);
            if (others.size() > 1 || unit) {
                notes.push_back(
                    fmt::format("Took {} for the spike times, from what it holds; --time-column "
                                "chooses another.",
                                table.describe(*time)));
            }
        }
        set_aside({*time});
        if (!unit)
            unit = infer_unit_column(table, others,
                                     trial.empty() && window_is_for_spike_file(options), notes);
    }
    if (contains(*unit, *time)) {
        table.fail(fmt::format(
            "{} cannot hold both the times and the units; give --time-column and --unit-column",
            table.describe(*time)));
    }
    return {false, *time, *unit, trial};
}

bool commas_are_decimal_marks(const TextTable& table, const ReadOptions& options) {
    if (table.separator() != ',' || !table.header().empty()) return false;
    if (options.unit_column && *options.unit_column != "none") return false;
    if (options.time_column.value_or("1") != "1" || options.column_per_unit ||
        options.column_per_trial)
        return false;
    if (options.bin_width_ms || options.count_column ||
        options.trial_column.value_or("none") != "none")
        return false;
    bool ascending = true;
    bool leading_zero = false;
    double last = -std::numeric_limits<double>::infinity();
    for (Rows rows = table.rows(); rows.next();) {
        const std::optional<Number> number = parse_number(trimmed(rows.text()));
        if (!number || rows.text().find('.') != std::string_view::npos) return false;
        ascending = ascending && number->value >= last;
        leading_zero = leading_zero || (rows[1].size() > 1 && rows[1][0] == '0');
        last = number->value;
    }
    if (options.unit_column || (ascending && leading_zero)) return true;
    if (!ascending && !leading_zero) return false;
    table.fail(
        "cannot tell whether the commas separate two columns or mark decimals; give --unit-column "
        "with 1 or 2, or with none for a single column of times");
}

}  // namespace hawkesweep::spikes
