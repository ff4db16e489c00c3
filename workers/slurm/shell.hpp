#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hawkesweep {

/// `text` as one word of a POSIX shell command, quoted only if it needs to be.
std::string shell_word(std::string_view text);

std::string shell_words(const std::vector<std::string>& words);

}  // namespace hawkesweep
