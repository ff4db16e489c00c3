#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace hawkesweep {

/// Text as people save it (UTF-8, UTF-16, UTF-32 or Windows-1252; with or without a byte-order
/// mark; any line ending) as UTF-8 with "\n". Throws InputError, naming `source`, on binary data.
std::string decode_text(std::string bytes, std::string_view source);

std::string read_text_file(const std::filesystem::path& path, std::uintmax_t max_bytes);

/// The user's text in quotes, for a message: cut short, and with control characters escaped.
std::string in_quotes(std::string_view text);

/// `; did you mean "x"?` for a near miss among `known`, or else `; expected one of: ...`.
std::string suggestion(std::string_view word, const std::vector<std::string>& known);

/// A length of time in the unit that suits it, from "40 ms" to "3.1e+04 years".
std::string readable_duration(double seconds);

}  // namespace hawkesweep
