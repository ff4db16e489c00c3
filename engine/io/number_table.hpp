#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/cells.hpp"

namespace hawkesweep {

/// A rectangle of numbers, as the file has them: a heading's time unit is not applied.
struct NumberTable {
    std::vector<tables::Heading> header;  ///< One for each column, or none.
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::vector<double> values;  ///< [row][column]

    double at(std::size_t row, std::size_t column) const { return values[row * columns + column]; }
};

/// Reads delimited text in any spelling, or a .npy file with one or two dimensions. The index that
/// pandas and R write is left out. Throws InputError on a gap or a value that is not finite.
///
/// Rows such as "1,25" are two columns or one number. `expected_columns` settles that, and a single
/// row is taken for the single column that is expected. The caller checks any other shape.
NumberTable read_number_table(const std::filesystem::path& path,
                              std::optional<std::size_t> expected_columns = {});

/// The same for a file's bytes; `source` names it in messages.
NumberTable parse_number_table(std::string bytes, const std::string& source,
                               std::optional<std::size_t> expected_columns = {});

}  // namespace hawkesweep
