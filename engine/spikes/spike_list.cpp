#include "spikes/spike_list.hpp"

#include <algorithm>
#include <numeric>

#include "io/cells.hpp"

namespace hawkesweep::spikes {

Labels::Place Labels::place(std::string_view label) {
    if (const auto found = by_text_.find(label); found != by_text_.end()) return found->second;
    const auto [entry, added] = by_text_.try_emplace(tables::canonical_id(label), names_.size());
    if (added) names_.push_back(entry->first);
    return by_text_.try_emplace(std::string(label), Place{entry->second}).first->second;
}

Labels::Place Labels::place(std::int64_t label) {
    const auto [entry, added] = by_number_.try_emplace(label);
    if (added) entry->second = place(std::to_string(label));
    return entry->second;
}

std::vector<Labels::Place> Labels::in_order() const {
    std::vector<Place> places(size());
    std::iota(places.begin(), places.end(), 0);
    std::sort(places.begin(), places.end(),
              [&](Place a, Place b) { return tables::id_less(names_[a], names_[b]); });
    return places;
}

std::vector<Unit> SpikeList::by_unit() const {
    std::vector<std::size_t> counts(units.size());
    for (const Labels::Place unit : units.of_spike) ++counts[unit];
    std::vector<Unit> result(units.size());
    for (std::size_t unit = 0; unit < result.size(); ++unit) {
        result[unit].id = units.names()[unit];
        result[unit].times_s.reserve(counts[unit]);
    }
    for (std::size_t n = 0; n < times_s.size(); ++n) {
        result[units.of_spike[n]].times_s.push_back(times_s[n]);
    }
    return result;
}

}  // namespace hawkesweep::spikes
