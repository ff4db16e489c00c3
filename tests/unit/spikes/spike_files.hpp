#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <ostream>
#include <string>
#include <vector>

#include "hawkesweep/errors.hpp"
#include "scratch_folder.hpp"
#include "spikes/recording.hpp"

namespace hawkesweep {

using testing::Contains;
using testing::HasSubstr;
using Units = std::vector<Unit>;

inline std::ostream& operator<<(std::ostream& out, const Unit& unit) {
    return out << unit.id << ": " << testing::PrintToString(unit.times_s);
}

inline std::ostream& operator<<(std::ostream& out, const Interval& interval) {
    return out << interval.start_s << " to " << interval.stop_s;
}

class SpikeFiles : public ScratchFolder {
protected:
    Recording read(const std::string& text, const ReadOptions& options = {}) const {
        return read_recording({save("spikes.csv", text)}, options);
    }

    static std::string refusal_of(const std::vector<std::filesystem::path>& paths,
                                  const ReadOptions& options = {}) {
        try {
            return "accepted: " + testing::PrintToString(read_recording(paths, options).units);
        } catch (const InputError& error) {
            return error.what();
        }
    }

    std::string refusal(const std::string& text, const ReadOptions& options = {}) const {
        return refusal_of({save("spikes.csv", text)}, options);
    }
};

}  // namespace hawkesweep
