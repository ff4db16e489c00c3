#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "io/hdf5.hpp"
#include "store/columns.hpp"

namespace hawkesweep {

/// Gives the finished networks among a run of ids, in order.
using BlockSource = std::function<std::vector<NetworkResult>(RowRange)>;

/// Writes a whole store into a new HDF5 file, a block at a time. The caller holds hdf5::lock().
/// `programs` are the builds that computed it. Throws hdf5::Error.
void write_store_file(hid_t file, const SweepDescription& description,
                      const std::set<std::string>& programs, const BlockSource& source);

}  // namespace hawkesweep
