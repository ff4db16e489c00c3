#pragma once

#include <hdf5.h>

#include <span>
#include <string>
#include <vector>

#include "spikes/settle.hpp"

namespace hawkesweep::spikes {

/// A dataset of times, in seconds. Throws hdf5::Error, which names a compression that is unknown.
std::vector<double> read_hdf5_times(hid_t parent, const std::string& name, const TimeScale& scale);

/// Empty if they are damaged.
std::vector<unsigned char> expand_lzf(std::span<const unsigned char> packed);

/// Lets HDF5 read LZF, a compression that comes with h5py and not with the library.
void learn_lzf();

}  // namespace hawkesweep::spikes
