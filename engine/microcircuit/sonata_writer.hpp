#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

#include "io/files.hpp"
#include "io/hdf5.hpp"
#include "microcircuit/microcircuit.hpp"

namespace hawkesweep::microcircuit {

/// Writes spikes as they come, so that memory does not grow with the duration.
class SonataWriter {
public:
    SonataWriter(const std::filesystem::path& path, const Settings& settings);
    SonataWriter(const SonataWriter&) = delete;
    SonataWriter& operator=(const SonataWriter&) = delete;
    ~SonataWriter();

    /// In order of time. Spikes of a population that is not recorded are ignored.
    void add(int population, int neuron, double time_ms);

    /// Only now does the file appear.
    void commit(const Activity& activity);

private:
    struct Pending {
        std::vector<double> times_ms;
        std::vector<std::uint64_t> neurons;
    };

    void flush(int population);

    Settings settings_;
    StagedFile staged_;
    std::optional<hdf5::Handle> file_;
    PerPopulation<Pending> pending_;
};

}  // namespace hawkesweep::microcircuit
