#pragma once

#include <string>
#include <string_view>

namespace hawkesweep {

/// `text` as one word of a POSIX shell command, quoted only if it needs to be.
std::string shell_word(std::string_view text);

}  // namespace hawkesweep
