#pragma once

#include "io/hdf5.hpp"
#include "store/columns.hpp"

/// Moves runs of rows between a column in memory and its dataset. Callers hold hdf5::lock().
namespace hawkesweep {

hdf5::Handle element_type(const Column::Values& values);

/// Lengthens the dataset if the rows lie past its end.
void write_rows(hid_t dataset, RowRange rows, const Column::Values& values);

/// Throws hdf5::Error unless the dataset has those rows, each of `row_size` values.
void read_rows(hid_t dataset, RowRange rows, std::int64_t row_size, const Column::Values& values);

}  // namespace hawkesweep
