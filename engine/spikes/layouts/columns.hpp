#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "io/text_table.hpp"
#include "spikes/recording.hpp"

namespace hawkesweep::spikes {

using namespace tables;

using Columns = std::vector<std::size_t>;

bool contains(const Columns& columns, std::size_t column);

/// For a first look at a table: a cell's number, with or without a time unit after it; else NaN.
double number_or_nan(std::string_view cell);

/// The columns that an option lists, as "a,b" or "none"; without it, those headed so.
Columns given_or_named(const TextTable& table, const std::optional<std::string>& given,
                       std::string_view option, Role role);

/// A row's cells in these columns as one label, "4_1". It may be kept in `buffer`.
std::string_view joined_label(const Rows& row, const Columns& columns, std::string& buffer);

/// What a whole column holds, for tables whose header does not say.
struct ColumnProfile {
    std::size_t column = 0;
    std::size_t values = 0;
    std::size_t distinct = 0;
    bool any_number = false;
    bool numeric = true;
    bool whole = true;      ///< No number has a fraction.
    bool ascending = true;  ///< No number is less than the one above.
    bool counts_rows = true;
};

/// The columns that hold anything, but for one that only numbers the rows.
std::vector<ColumnProfile> profile_columns(const TextTable& table, Rows rows);

/// Where a table keeps its spikes.
struct SpikeColumns {
    bool column_trains = false;  ///< Each column is a unit or a trial.
    std::size_t time = 0;
    Columns unit;   ///< The columns that together name the unit; none for one unit.
    Columns trial;  ///< Those that the user or the header calls trials.
};

/// From the options, else the header, else what the columns hold, which is then noted.
SpikeColumns find_spike_columns(const TextTable& table, const ReadOptions& options,
                                std::vector<std::string>& notes);

/// Whether a table without a header, with rows like "12,345", is one column with decimal commas.
bool commas_are_decimal_marks(const TextTable& table, const ReadOptions& options);

}  // namespace hawkesweep::spikes
