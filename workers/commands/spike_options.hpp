#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "commands/command.hpp"
#include "spikes/recording.hpp"

namespace hawkesweep {

/// The options of the commands that read recorded spikes.
class SpikeOptions {
public:
    /// For the help of the argument that names the spikes.
    static constexpr const char* formats =
        "Text, NWB, MATLAB, NumPy, SONATA, Klusters or NEST files, or a Phy or ALF folder";

    /// `own`, followed by these options.
    std::vector<Option> options(std::vector<Option> own = {});

    /// Throws an InputError that names the option at fault.
    ReadOptions settings() const;

    /// One of the options that were given, such as "--units"; nothing if none was.
    std::optional<std::string> any_given() const;

    Recording read(const std::vector<std::string>& paths) const;

private:
    struct Given {
        bool flag = false;
        std::optional<std::string> text;
    };
    std::map<std::string, Given> by_key_;
};

}  // namespace hawkesweep
