#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>

#include "io/yaml_field.hpp"
#include "sweep/description.hpp"

namespace hawkesweep {

struct FamilyMember {
    Model model;
    Extras extras;
};

/// One `kind` of `networks:`: the map from an id to a network.
class Family {
public:
    virtual ~Family() = default;

    /// A pure function of the id, called from many threads. An exception fails that network only.
    virtual FamilyMember member(std::int64_t id) const = 0;

    /// See Sweep::prepare.
    virtual bool needs_preparation() const { return false; }
    virtual void prepare(int /*threads*/) const {}
};

/// What a family is made from.
struct FamilySource {
    YamlField root;      ///< The sweep file.
    YamlField networks;  ///< Its `networks:` map.
    std::filesystem::path store;
};

// Each of these reads `networks:` and `model:`. Given the seed, it fills in the description's
// form, neurons and count, and adds its own identity, checksums, extra columns and group size.
std::unique_ptr<Family> random_family(const FamilySource& source, SweepDescription& description);
std::unique_ptr<Family> grid_family(const FamilySource& source, SweepDescription& description);
std::unique_ptr<Family> files_family(const FamilySource& source, SweepDescription& description);
std::unique_ptr<Family> fitted_family(const FamilySource& source, SweepDescription& description);

}  // namespace hawkesweep
