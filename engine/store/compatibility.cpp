#include "store/compatibility.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace hawkesweep {
namespace {

using Settings = std::map<std::string, std::string>;

std::string setting_or_unset(const Settings& settings, const std::string& key) {
    constexpr std::size_t longest = 120;
    const auto found = settings.find(key);
    if (found == settings.end()) return "not set";
    if (found->second.size() <= longest) return found->second;
    return found->second.substr(0, longest) + "...";
}

std::set<std::string> differing_keys(const Settings& first, const Settings& second) {
    Settings unshared;
    std::set_symmetric_difference(first.begin(), first.end(), second.begin(), second.end(),
                                  std::inserter(unshared, unshared.end()));
    std::set<std::string> keys;
    for (const auto& entry : unshared) keys.insert(entry.first);
    return keys;
}

std::vector<std::string> methods_left_out(const SweepDescription& of, const SweepDescription& by) {
    std::vector<std::string> methods;
    for (const std::string& method : of.methods) {
        if (std::count(by.methods.begin(), by.methods.end(), method) == 0) {
            methods.push_back(method);
        }
    }
    return methods;
}

}  // namespace

std::vector<std::string> differences(const SweepDescription& stored,
                                     const SweepDescription& given) {
    std::vector<std::string> lines;
    for (const std::string& key : differing_keys(stored.identity, given.identity)) {
        lines.push_back(fmt::format("{}: was {}, is now {}", key,
                                    setting_or_unset(stored.identity, key),
                                    setting_or_unset(given.identity, key)));
    }
    for (const std::string& path : differing_keys(stored.input_checksums, given.input_checksums)) {
        const char* change = !stored.input_checksums.contains(path)  ? "is new"
                             : !given.input_checksums.contains(path) ? "is no longer used"
                                                                     : "has changed";
        lines.push_back(fmt::format("the input {} {}", path, change));
    }
    if (lines.empty() && (stored.form != given.form || stored.neurons != given.neurons ||
                          stored.realizations != given.realizations)) {
        lines.emplace_back("the networks have another shape");
    }
    return lines;
}

std::vector<std::string> obstacles_to_resuming(const SweepDescription& stored,
                                               const SweepDescription& given) {
    std::vector<std::string> lines = differences(stored, given);
    if (given.count < stored.count) {
        lines.push_back(fmt::format("networks.count: was {}, is now {}; a store can only grow",
                                    stored.count, given.count));
    }
    std::string dropped;
    for (const std::string& method : methods_left_out(stored, given)) {
        dropped += (dropped.empty() ? "" : ", ") + method;
    }
    if (!dropped.empty()) {
        lines.push_back("methods: the store also has " + dropped + "; methods can only be added");
    }
    return lines;
}

SweepDescription widened(const SweepDescription& earlier, SweepDescription later) {
    later.count = std::max(later.count, earlier.count);
    for (const std::string& method : methods_left_out(earlier, later)) {
        later.methods.push_back(method);
    }
    return later;
}

std::string indented_list(const std::vector<std::string>& lines) {
    constexpr std::size_t most = 12;
    std::string text;
    for (std::size_t i = 0; i < std::min(lines.size(), most); ++i) text += "\n  " + lines[i];
    if (lines.size() > most) text += fmt::format("\n  and {} more", lines.size() - most);
    return text;
}

}  // namespace hawkesweep
