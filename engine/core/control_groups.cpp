#include "core/control_groups.hpp"

#include <fstream>
#include <sstream>

namespace hawkesweep {

std::vector<std::filesystem::path> control_groups(const std::filesystem::path& root,
                                                  const std::string& controller) {
    std::vector<std::filesystem::path> folders;
    std::ifstream groups(root / "proc/self/cgroup");
    // Each line is ID:CONTROLLERS:/GROUP. Version 1 mounts a hierarchy under its controllers'
    // names, as in "cpu,cpuacct", and version 2 has one hierarchy, which names none.
    for (std::string id, controllers, name; std::getline(groups, id, ':') &&
                                            std::getline(groups, controllers, ':') &&
                                            std::getline(groups, name);) {
        if (!controllers.empty() &&
            (',' + controllers + ',').find(',' + controller + ',') == std::string::npos) {
            continue;
        }
        for (auto group = std::filesystem::path(name).relative_path();;
             group = group.parent_path()) {
            folders.push_back(root / "sys/fs/cgroup" / controllers / group);
            if (!controllers.empty() && controllers != controller) {
                folders.push_back(root / "sys/fs/cgroup" / controller / group);
            }
            if (group.empty()) break;
        }
    }
    return folders;
}

std::optional<double> system_figure(const std::filesystem::path& file, std::string_view label) {
    std::ifstream stream(file);
    for (std::string line; std::getline(stream, line);) {
        if (!line.starts_with(label)) continue;
        double value = 0;
        if (std::istringstream(line.substr(label.size())) >> value) return value;
    }
    return std::nullopt;
}

}  // namespace hawkesweep
