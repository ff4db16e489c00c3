#pragma once

#include "io/hdf5.hpp"
#include "sweep/description.hpp"

namespace hawkesweep {

/// Copies the datasets, groups, links and attributes that a user has added to the store
/// `earlier`, which holds `sweep`, into the new file that is to replace it. The caller holds
/// hdf5::lock(). Throws hdf5::Error.
void copy_additions(hid_t earlier, const SweepDescription& sweep, hid_t file);

}  // namespace hawkesweep
