#pragma once

#include <string>
#include <string_view>

#include "io/number_table.hpp"

namespace hawkesweep::tables {

bool is_npy(std::string_view bytes);

/// The numbers in a NumPy .npy file, NaN included. A vector is one column. Throws InputError.
NumberTable parse_npy(std::string_view bytes, const std::string& source);

}  // namespace hawkesweep::tables
