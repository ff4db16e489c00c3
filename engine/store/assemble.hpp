#pragma once

#include <filesystem>

#include "store/store.hpp"

namespace hawkesweep {

/// Writes all finished work into the HDF5 file, in one step, and removes the journals if nothing is
/// pending. Any number of processes may do this at once, beside any number of runs.
/// Returns what it found, whose results must not be read since their journals may be gone.
/// Throws InputError, Stopped or std::system_error, and has lost nothing then.
Store assemble(const std::filesystem::path& path);

/// Puts an HDF5 file in place if there is none yet, so that readers find one from the start.
void assemble_if_absent(const std::filesystem::path& path, const SweepDescription& sweep);

}  // namespace hawkesweep
