#include "sweep/spike_source.hpp"

#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>

#include "hawkesweep/errors.hpp"
#include "io/file_errors.hpp"
#include "io/files.hpp"
#include "io/text.hpp"
#include "spikes/read_options.hpp"

namespace hawkesweep {
namespace {

std::filesystem::path add_input(const YamlField& field, SweepDescription& description) {
    std::filesystem::path path = field.path();
    if (!look_up(path)) {
        field.fail(fmt::format("there is no file {}; name yours with --set {}=PATH",
                               in_quotes(path.string()), field.key()));
    }
    description.identity[field.key()] = field.text();
    description.input_checksums[field.text()] = checksum(path);
    return path;
}

/// Stores hold these identities, so their spelling stays: a list has one for each entry.
void read_option(const ReadOption& option, const YamlField& field, ReadOptions& options,
                 SweepDescription& description) {
    if (option.is<ReadOption::Flag>() && !field.boolean()) return;
    if (!option.choices.empty()) field.choice(option.choices);
    const bool listed = option.takes_several() && field.is_list();
    const std::vector<YamlField> entries = listed ? field.list() : std::vector{field};
    std::vector<std::string> words;
    words.reserve(entries.size());
    for (const YamlField& entry : entries) {
        words.push_back(option.is<ReadOption::Path>()   ? add_input(entry, description).string()
                        : option.is<ReadOption::Flag>() ? "true"
                                                        : entry.text());
    }
    try {
        option.set(options, words);
    } catch (const InputError& error) {
        field.fail(std::string_view(error.what()).substr(option.flag().size() + 2));
    }
    if (option.is<ReadOption::Path>()) return;
    words = option.words(options);
    // A bare number meant an id before it could mean a name, so a store made with it still resumes.
    for (std::string& word : words) {
        if (option.key == "units" && word.starts_with("id:")) word.erase(0, 3);
    }
    for (std::size_t n = 0; n < words.size(); ++n)
        description.identity[entries[n].key()] = words[n];
}

}  // namespace

const std::vector<std::string> SpikeSource::keys = [] {
    std::vector<std::string> all{"spikes"};
    for (const ReadOption& option : read_option_table()) all.push_back(option.key);
    return all;
}();

SpikeSource::SpikeSource(const FamilySource& source, SweepDescription& description) {
    const YamlField& networks = source.networks;
    for (const ReadOption& option : read_option_table()) {
        if (const auto field = networks.find(option.key)) {
            read_option(option, *field, options_, description);
        }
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
    return circuit_ && !is_file(paths_[0]);
}

void SpikeSource::make(int threads) const {
    if (circuit_ && missing()) microcircuit::simulate_to_file(*circuit_, paths_[0], threads);
}

Recording SpikeSource::read() const {
    return read_recording(paths_, options_);
}

}  // namespace hawkesweep
