#pragma once

#include <istream>
#include <string>

namespace hawkesweep::spikes {

/// The most that is read of one MATLAB variable: 134 million doubles.
inline constexpr double max_variable_bytes = 1 << 30;

/// Checks that every part of a MAT file of version 5 to 7 is as long as it claims, and that its
/// checksums hold. matio trusts those lengths: it would allocate for them, and fill with zeros what
/// is missing. Returns false for version 7.3, which has no such frame. Throws InputError.
bool check_mat_frame(std::istream& file, const std::string& source);

}  // namespace hawkesweep::spikes
