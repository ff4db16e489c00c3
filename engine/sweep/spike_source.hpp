#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "microcircuit/microcircuit.hpp"
#include "spikes/recording.hpp"
#include "sweep/family.hpp"

namespace hawkesweep {

/// Where a fitted sweep's spikes come from: the user's files, or a run of the microcircuit that is
/// kept beside the store.
class SpikeSource {
public:
    /// The keys of `networks:` that it reads.
    static const std::vector<std::string> keys;

    /// Adds its identity and checksums to the description.
    SpikeSource(const FamilySource& source, SweepDescription& description);

    /// How many neurons the microcircuit records; nothing for the user's files.
    std::optional<int> simulated_units() const { return simulated_units_; }

    bool missing() const;
    void make(int threads) const;
    Recording read() const;

private:
    void use_files(const YamlField& spikes, SweepDescription& description);
    void use_microcircuit(const FamilySource& source, SweepDescription& description);

    std::vector<std::filesystem::path> paths_;
    ReadOptions options_;
    std::optional<microcircuit::Settings> circuit_;
    std::optional<int> simulated_units_;
};

}  // namespace hawkesweep
