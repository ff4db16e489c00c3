#include "spikes/unit_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "hawkesweep/errors.hpp"
#include "io/text.hpp"

namespace hawkesweep::spikes {

void choose_units(Recording& recording, const ReadOptions& options) {
    const std::vector<std::string>& ids = options.units;
    std::vector<std::string> known;
    known.reserve(recording.units.size());
    for (const Unit& unit : recording.units) known.push_back(unit.id);
    std::vector<int> places(ids.empty() ? known.size() : 0);
    std::iota(places.begin(), places.end(), 0);
    for (const std::string& id : ids) {
        auto found = std::find(known.begin(), known.end(), id);
        if (found == known.end() && id.ends_with(".0")) {
            found = std::find(known.begin(), known.end(), id.substr(0, id.size() - 2));
        }
        if (found == known.end()) {
            std::string listed;
            for (std::size_t n = 0; n < std::min<std::size_t>(known.size(), 8); ++n) {
                listed += (n > 0 ? ", " : "") + in_quotes(known[n]);
            }
            throw InputError(fmt::format("the recording has no unit {}; it has {}: {}{}",
                                         in_quotes(id), known.size(), listed,
                                         known.size() > 8 ? ", ..." : ""));
        }
        places.push_back(static_cast<int>(found - known.begin()));
    }
    std::sort(places.begin(), places.end());
    if (const auto twice = std::adjacent_find(places.begin(), places.end());
        twice != places.end()) {
        throw InputError(fmt::format("unit {} is named twice", in_quotes(known[*twice])));
    }
    recording.chosen = places;
}

}  // namespace hawkesweep::spikes
