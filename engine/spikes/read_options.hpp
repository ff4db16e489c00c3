#pragma once

#include <string>
#include <variant>
#include <vector>

#include "spikes/recording.hpp"

namespace hawkesweep {

/// One member of ReadOptions, as the command line, sweep files and Python all offer it.
struct ReadOption {
    using Flag = bool ReadOptions::*;
    using Text = std::optional<std::string> ReadOptions::*;
    using Positive = std::optional<double> ReadOptions::*;
    using Path = std::optional<std::filesystem::path> ReadOptions::*;
    using Window = std::optional<Interval> ReadOptions::*;
    using List = std::vector<std::string> ReadOptions::*;

    std::string key;
    std::variant<Flag, Text, Positive, Path, Window, List> member;
    std::string help;
    std::vector<std::string> choices;

    template <class Kind>
    bool is() const {
        return std::holds_alternative<Kind>(member);
    }
    bool takes_several() const { return is<Window>() || is<List>(); }

    /// "--time-unit" for the key time_unit.
    std::string flag() const;

    /// From its value as text: one word, or a list's entries; "true" for a flag. Throws InputError.
    void set(ReadOptions& options, const std::vector<std::string>& words) const;

    /// The words that would set it so; none if it is not set.
    std::vector<std::string> words(const ReadOptions& options) const;
};

const std::vector<ReadOption>& read_option_table();

}  // namespace hawkesweep
