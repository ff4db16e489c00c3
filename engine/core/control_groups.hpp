#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hawkesweep {

/// The folders of this process's control groups for `controller`, of either version, and of all
/// the groups above them, since a limit may be set on any. `root` is where proc and sys are.
std::vector<std::filesystem::path> control_groups(const std::filesystem::path& root,
                                                  const std::string& controller);

/// The number after `label` at the start of a line; with no label, the file's first word.
std::optional<double> system_figure(const std::filesystem::path& file, std::string_view label = {});

}  // namespace hawkesweep
