#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/confusion.hpp"

namespace hawkesweep {

extern const std::vector<std::string> table_formats;

/// The tables of one or more sweeps side by side, in one of `table_formats`.
std::string format_tables(const std::vector<ConfusionTable>& tables, std::string_view format);

}  // namespace hawkesweep
