#pragma once

#include <array>
#include <string>

#include "core/random.hpp"

namespace hawkesweep {

/// `text` after a few random slips: pieces dropped, repeated or replaced by YAML's punctuation.
inline std::string mutated(std::string text, RandomStream& random) {
    constexpr std::array pieces{"[",  "]", "{",   "}",    ",",   ":",     "\n",   " ",  "-",
                                "0",  "9", "1e9", ".nan", "&a ", "*a",    "\"",   "#",  "\t",
                                "? ", "~", "---", "\xFF", "e-",  "1e308", "!!x ", "|\n"};
    for (auto slips = 1 + random.below(3); slips > 0 && !text.empty(); --slips) {
        const auto at = random.below(text.size());
        const auto kind = random.below(3);
        if (kind == 0) text.erase(at, 1 + random.below(4));
        if (kind == 1) text.insert(at, text.substr(at, random.below(30)));
        if (kind == 2) text.replace(at, random.below(2), pieces[random.below(pieces.size())]);
    }
    return text;
}

}  // namespace hawkesweep
