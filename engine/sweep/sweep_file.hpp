#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "lifetime/lifetime.hpp"
#include "sweep/description.hpp"
#include "sweep/family.hpp"

namespace hawkesweep {

struct SweepFile {
    SweepDescription description;
    int starts = 0;
    std::optional<LifetimeSettings> lifetime;
    std::unique_ptr<Family> family;
};

/// Takes the arguments of Sweep's constructor. Throws InputError.
SweepFile read_sweep_file(const std::filesystem::path& file,
                          const std::vector<std::string>& overrides,
                          const std::filesystem::path& store);

}  // namespace hawkesweep
