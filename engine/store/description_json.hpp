#pragma once

#include <map>
#include <string>

#include "sweep/description.hpp"

namespace hawkesweep {

std::string description_to_json(const SweepDescription& description);

/// Throws InputError, naming `source`, unless `text` describes a sweep within the limits.
SweepDescription description_from_json(const std::string& text, const std::string& source);

std::string to_json_object(const std::map<std::string, std::string>& entries);

/// `text` with U+FFFD for each byte that is not UTF-8, which Python would refuse to read.
std::string valid_utf8(const std::string& text);

/// The earliest that can hold this sweep, so that an earlier release opens all that it would not
/// misread.
int format_version_for(const SweepDescription& description);

}  // namespace hawkesweep
