#pragma once

#include <hdf5.h>

#include <system_error>

/// The file driver through which we use HDF5. The library's own has three faults for us: it takes
/// locks whenever HDF5_USE_FILE_LOCKING says so, it buries errno in a message, and a file that it
/// fails to write can never be closed, which crashes the process as it exits.
namespace hawkesweep::hdf5 {

hid_t plain_driver();

/// What a system call has failed with since the last time, if anything. The library itself is not
/// told of a failed write. It often tries names that are absent, so that counts only if the
/// library's `call_failed`.
std::error_code take_driver_failure(bool call_failed);

/// H5Ocopy, which in HDF5 1.10 crashes as it cleans up after a failed read. So here the driver
/// itself tries a read again, and hides from the library a lasting failure to read raw data.
herr_t copy_object(hid_t from, const char* name, hid_t to, const char* new_name, hid_t options);

}  // namespace hawkesweep::hdf5
