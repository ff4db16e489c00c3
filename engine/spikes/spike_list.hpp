#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "spikes/recording.hpp"

namespace hawkesweep::spikes {

/// A label for each spike, such as its unit or its trial.
class Labels {
public:
    using Place = std::uint32_t;

    /// Of a label in `names()`, to which it is added if new. "3" and "3.0" are one label.
    Place place(std::string_view label);
    Place place(std::int64_t label);

    const std::vector<std::string>& names() const { return names_; }
    std::size_t size() const { return names_.size(); }

    /// The places, in order of id.
    std::vector<Place> in_order() const;

    std::vector<Place> of_spike;

private:
    struct Hash : std::hash<std::string_view> {
        using is_transparent = void;
    };
    std::vector<std::string> names_;
    std::unordered_map<std::string, Place, Hash, std::equal_to<>> by_text_;
    std::unordered_map<std::int64_t, Place> by_number_;
};

/// Spikes in the order in which a file lists them. Every layout is read into this.
struct SpikeList {
    std::vector<double> times_s;
    Labels units;
    Labels trials;  ///< Empty unless each trial has a clock of its own.

    void add(Labels::Place unit, double time_s) {
        units.of_spike.push_back(unit);
        times_s.push_back(time_s);
    }

    /// In the order of `units.names()`.
    std::vector<Unit> by_unit() const;
};

}  // namespace hawkesweep::spikes
