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

/// The identity with each input file named by its contents, so that any path to it will do.
Settings identity_by_contents(const SweepDescription& sweep) {
    Settings identity = sweep.identity;
    for (auto& [key, value] : identity) {
        const auto input = sweep.input_checksums.find(value);
        if (input != sweep.input_checksums.end()) value = input->second;
    }
    return identity;
}

/// The inputs of `of` whose contents `by` has neither under that path nor under one of its own.
std::set<std::string> inputs_left_out(const SweepDescription& of, const SweepDescription& by) {
    std::set<std::string> respelled;
    for (const auto& [path, contents] : by.input_checksums) {
        if (!of.input_checksums.contains(path)) respelled.insert(contents);
    }
    std::set<std::string> paths;
    for (const auto& [path, contents] : of.input_checksums) {
        const auto same = by.input_checksums.find(path);
        if (same == by.input_checksums.end() ? !respelled.contains(contents)
                                             : same->second != contents) {
            paths.insert(path);
        }
    }
    return paths;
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
    for (const std::string& key :
         differing_keys(identity_by_contents(stored), identity_by_contents(given))) {
        if (stored.identity.contains(key) && given.identity.contains(key) &&
            stored.identity.at(key) == given.identity.at(key)) {
            continue;  // the same path, whose new contents are named below
        }
        lines.push_back(fmt::format("{}: was {}, is now {}", key,
                                    setting_or_unset(stored.identity, key),
                                    setting_or_unset(given.identity, key)));
    }
    std::set<std::string> inputs = inputs_left_out(stored, given);
    inputs.merge(inputs_left_out(given, stored));
    for (const std::string& path : inputs) {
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
    for (const ExtraColumn& column : earlier.extra_columns) {
        if (std::ranges::count(later.extra_columns, column.name, &ExtraColumn::name) == 0) {
            later.extra_columns.push_back(column);
        }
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
