#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/confusion.hpp"

namespace hawkesweep {

extern const std::vector<std::string> table_formats;

/// The tables of one or more sweeps side by side, in one of `table_formats`.
std::string format_tables(const std::vector<ConfusionTable>& tables, std::string_view format);

/// The same in the form of the paper's Table 1: one cell for each sweep and method, and only the
/// methods that the sweeps share. Throws InputError for a format that is meant for programs.
std::string format_compact_table(const std::vector<ConfusionTable>& tables,
                                 std::string_view format);

}  // namespace hawkesweep
