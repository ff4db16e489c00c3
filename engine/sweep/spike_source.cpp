#include "sweep/spike_source.hpp"

#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>

#include "io/files.hpp"
#include "io/text.hpp"

namespace hawkesweep {
namespace {

std::filesystem::path add_input(const YamlField& field, SweepDescription& description) {
    std::filesystem::path path = field.path();
    if (std::error_code error; !std::filesystem::exists(path, error)) {
        field.fail(fmt::format("there is no file {}; name yours with --set {}=PATH",
                               in_quotes(path.string()), field.key()));
    }
    description.identity[field.key()] = field.text();
    description.input_checksums[field.text()] = checksum(path);
    return path;
}

}  // namespace

const std::vector<std::string> SpikeSource::keys{"spikes",      "intervals",   "time_unit",
                                                 "time_column", "unit_column", "column_per_unit",
                                                 "population"};

SpikeSource::SpikeSource(const FamilySource& source, SweepDescription& description) {
    const YamlField& networks = source.networks;
    const auto read_text = [&](const char* key, std::optional<std::string>& option) {
        if (const auto field = networks.find(key)) {
            option = description.identity[field->key()] = field->text();
        }
    };
    if (const auto field = networks.find("time_unit")) field->choice({"s", "ms", "us"});
    read_text("time_unit", options_.time_unit);
    read_text("time_column", options_.time_column);
    read_text("unit_column", options_.unit_column);
    read_text("population", options_.population);
    if (const auto field = networks.find("column_per_unit"); field && field->boolean()) {
        options_.column_per_unit = true;
        description.identity[field->key()] = "true";
    }
    if (const auto field = networks.find("intervals")) {
        options_.intervals_file = add_input(*field, description);
    }
    if (const YamlField spikes = networks.at("spikes"); spikes.is_map()) {
        use_microcircuit(source, description);
    } else {
        use_files(spikes, description);
    }
}

void SpikeSource::use_files(const YamlField& spikes, SweepDescription& description) {
    for (const YamlField& entry : spikes.is_list() ? spikes.list() : std::vector{spikes}) {
        paths_.push_back(add_input(entry, description));
    }
    if (paths_.empty()) spikes.fail("expected at least one spike file");
}

void SpikeSource::use_microcircuit(const FamilySource& source, SweepDescription& description) {
    const YamlField spikes = source.networks.at("spikes");
    spikes.allow_keys({"microcircuit"});
    const YamlField field = spikes.at("microcircuit");
    const microcircuit::Settings settings = microcircuit::read_settings(field);
    circuit_ = settings;

    // The name depends on the settings alone, so the stores of one folder share the file.
    const std::string spelling = description.identity[field.key()] = to_yaml(settings);
    paths_ = {source.store.parent_path() /
              fmt::format("microcircuit-{:016x}.spikes.h5",
                          XXH3_64bits(spelling.data(), spelling.size()))};

    std::vector<std::string> recorded;
    for (std::size_t p = 0; p < settings.record.size(); ++p) {
        if (!settings.record[p]) continue;
        recorded.emplace_back(microcircuit::population_names[p]);
        if (options_.population.value_or(recorded.back()) == recorded.back()) {
            simulated_units_ = microcircuit::population_sizes(settings)[p];
        }
    }
    if (const auto population = source.networks.find("population")) {
        population->choice(recorded);
    } else if (recorded.size() != 1) {
        field.fail("expected one population in `record`, or networks.population to choose one");
    }
}

bool SpikeSource::missing() const {
    std::error_code error;
    return circuit_ && !std::filesystem::exists(paths_[0], error);
}

void SpikeSource::make(int threads) const {
    if (circuit_ && missing()) microcircuit::simulate_to_file(*circuit_, paths_[0], threads);
}

Recording SpikeSource::read() const {
    return read_recording(paths_, options_);
}

}  // namespace hawkesweep
