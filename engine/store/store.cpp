#include "store/store.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "hawkesweep/errors.hpp"
#include "store/compatibility.hpp"
#include "store/description_json.hpp"
#include "store/file_reader.hpp"
#include "store/record.hpp"

namespace hawkesweep {
namespace {

std::size_t position_of(const std::string& method, const std::vector<std::string>& methods) {
    return std::find(methods.begin(), methods.end(), method) - methods.begin();
}

/// Moves each bit m to `positions[m]`.
std::uint32_t move_bits(std::uint32_t bits, const std::vector<std::size_t>& positions) {
    std::uint32_t moved = 0;
    for (std::size_t m = 0; m < positions.size(); ++m) moved |= (bits >> m & 1) << positions[m];
    return moved;
}

}  // namespace

Store::Store(const std::filesystem::path& path) {
    until_not_superseded([&] { load(path, nullptr, {}); });
}

Store::Store(const std::filesystem::path& path, const SweepDescription& sweep, Shard shard) {
    until_not_superseded([&] { load(path, &sweep, shard); });
}

Store::Store(Store&&) noexcept = default;
Store::~Store() = default;

void Store::load(const std::filesystem::path& path, const SweepDescription* sweep, Shard shard) {
    file_.reset();
    sources_.clear();
    journals_.clear();
    damage_.clear();
    find_sources(PartsFolder(path), shard);
    settle_description(path, sweep);
    entries_.assign(description_.count, {});
    for (std::int32_t source = 0; source < std::ssize(sources_); ++source) index_source(source);
    find_unfinished_retries();
}

void Store::find_sources(const PartsFolder& parts, Shard shard) {
    // Journals go only after the file that holds their work is in place. So they are listed
    // first: one that is missing from the list is in the file that is opened next.
    const PartsFolder::Listing listed = parts.journals_for(shard);
    has_unread_journals_ = listed.has_others;
    file_status_ = look_up(parts.store());
    if (file_status_) {
        file_ = std::make_unique<StoreFileReader>(parts.store());
        sources_.push_back(
            {parts.store(), std::make_shared<SweepDescription>(file_->description())});
    }

    // A thousand shards share one description.
    std::map<std::string, std::shared_ptr<const SweepDescription>> parsed;
    std::multimap<std::int64_t, std::pair<Journal, Source>> by_start;
    for (const std::filesystem::path& path : listed.journals) {
        const std::optional<JournalHeader> header = read_journal_header(path);
        if (!header) {
            damage_.push_back(path.string() + " is corrupt from its start, and is not used");
            journals_.push_back({path});
            continue;
        }
        auto& description = parsed[header->description_json];
        if (!description) {
            description = std::make_shared<SweepDescription>(
                description_from_json(header->description_json, path.string()));
        }
        const Source source{path, description, true, checksum_seed(header->description_json),
                            header->run.started_ns};
        by_start.insert({header->run.started_ns, {{path, header->run}, source}});
    }
    for (auto& [start, found] : by_start) {
        journals_.push_back(std::move(found.first));
        sources_.push_back(std::move(found.second));
    }
}

void Store::settle_description(const std::filesystem::path& path, const SweepDescription* sweep) {
    if (sources_.empty() && sweep == nullptr) {
        throw InputError(
            fmt::format("{}: there is no such store{}", path.string(), indented_list(damage_)));
    }
    if (!sources_.empty()) description_ = *sources_[0].description;
    for (std::size_t i = 1; i < sources_.size(); ++i) {
        const SweepDescription& later = *sources_[i].description;
        if (&later == sources_[i - 1].description.get()) continue;
        if (const auto lines = differences(description_, later); !lines.empty()) {
            throw InputError(fmt::format("{} and {} belong to different sweeps:{}\nMove one away.",
                                         sources_[0].path.string(), sources_[i].path.string(),
                                         indented_list(lines)));
        }
        description_ = widened(description_, later);
    }
    if (sweep == nullptr) return;

    // Compared as it would be stored, since storing mends text that is not UTF-8.
    SweepDescription given = description_from_json(description_to_json(*sweep), path.string());
    const auto lines =
        sources_.empty() ? std::vector<std::string>{} : obstacles_to_resuming(description_, given);
    if (!lines.empty()) {
        const PartsFolder parts(path);
        const bool has_parts = !journals_.empty() || has_unread_journals_;
        throw InputError(fmt::format(
            "{} holds a different sweep:{}\nUndo the change or name another store. To start "
            "afresh, remove {}{}{}.",
            path.string(), indented_list(lines), file_ ? parts.store().string() : "",
            file_ && has_parts ? " and " : "", has_parts ? parts.path().string() : ""));
    }
    description_ = sources_.empty() ? std::move(given) : widened(description_, std::move(given));
}

void Store::index_source(std::int32_t source) {
    const SweepDescription& own = *sources_[source].description;
    std::vector<std::size_t> positions;
    positions.reserve(own.methods.size());
    for (const std::string& method : own.methods) {
        positions.push_back(position_of(method, description_.methods));
    }
    // More methods win, then success, then the later source.
    const auto merit = [&](const Entry& entry) {
        return std::pair(sources_[entry.source].description->methods.size(),
                         entry.outcome.status == Status::done);
    };
    const auto offer = [&](std::int64_t id, Entry entry) {
        Entry& best = entries_.at(id);
        if (best.source >= 0 && merit(entry) < merit(best)) return;
        entry.outcome.predicted = move_bits(entry.outcome.predicted, positions);
        entry.outcome.has_orbit = move_bits(entry.outcome.has_orbit, positions);
        best = entry;
    };
    if (!sources_[source].is_journal) {
        file_->scan([&](std::int64_t id, const Outcome& outcome) { offer(id, {outcome, source}); });
        return;
    }
    const std::filesystem::path& path = sources_[source].path;
    const std::uint64_t seed = sources_[source].checksum_seed;
    const JournalDamage lost =
        scan_journal(path, seed, [&](std::uint64_t offset, std::string_view record) {
            const RecordHead head = decode_head(record);
            offer(head.id, {head.outcome, source,
                            static_cast<std::uint32_t>(frame_overhead + record.size()), offset});
        });
    if (lost.corrupt_bytes + lost.torn_bytes > 0) {
        damage_.push_back(
            fmt::format("{} is {}: {} bytes of it are not used", path.string(),
                        lost.corrupt_bytes > 0 ? "corrupt" : "torn or corrupt at its end",
                        lost.corrupt_bytes + lost.torn_bytes));
    }
}

void Store::find_unfinished_retries() {
    const auto retries = [](const Journal& journal) {
        return journal.run && journal.run->retries_failures;
    };
    if (std::none_of(journals_.begin(), journals_.end(), retries)) return;
    for (std::int64_t id = 0; id < description_.count; ++id) {
        if (entries_[id].outcome.status != Status::failed) continue;
        // Both lists end with the same journals. These are the ones begun after the failure.
        auto journal = journals_.rbegin();
        for (auto source = std::ssize(sources_) - 1; source > entries_[id].source;
             --source, ++journal) {
            const Shard shard = journal->run.value_or(RunInfo{}).shard;
            if (retries(*journal) &&
                sources_[source].started_ns > sources_[entries_[id].source].started_ns &&
                shard_of(id, description_.group_size, shard.count) == shard.index) {
                journal->has_failures_to_retry = true;
            }
        }
    }
}

bool Store::lacks_methods(std::int64_t id) const {
    const Entry& entry = entries_[id];
    return entry.outcome.status == Status::done &&
           sources_[entry.source].description->methods.size() < description_.methods.size();
}

StoreCounts Store::counts(Shard shard) const {
    const ShardPlaces places{shard, description_.group_size};
    StoreCounts counts{.total = places.before(description_.count)};
    for (std::int64_t place = 0; place < counts.total; ++place) {
        const std::int64_t id = shard.count == 1 ? place : places.id_at(place);
        const Status status = outcome(id).status;
        if (status == Status::done) ++counts.done;
        if (status == Status::failed) ++counts.failed;
        if (lacks_methods(id)) ++counts.lacking_methods;
    }
    return counts;
}

std::vector<std::string> Store::common_methods() const {
    std::set<std::int32_t> lacking;
    for (std::int64_t id = 0; id < description_.count; ++id) {
        if (lacks_methods(id)) lacking.insert(entries_[id].source);
    }
    std::vector<std::string> methods = description_.methods;
    for (const std::int32_t source : lacking) {
        const std::vector<std::string>& own = sources_[source].description->methods;
        std::erase_if(methods,
                      [&](const auto& name) { return position_of(name, own) == own.size(); });
    }
    return methods;
}

std::set<std::string> Store::programs() const {
    std::set<std::string> builds = file_ ? file_->programs() : std::set<std::string>{};
    for (const Journal& journal : journals_) {
        if (journal.run) builds.insert(journal.run->program);
    }
    return builds;
}

bool Store::is_assembled() const {
    if (!file_ || !journals_.empty() || has_unread_journals_) return false;
    // The same sweep may be spelled in many ways, and a later release may keep more columns of the
    // networks that it evaluates. Neither is a reason to rewrite a file.
    SweepDescription stored = file_->description();
    stored.resolved_yaml = description_.resolved_yaml;
    stored.identity = description_.identity;
    stored.input_checksums = description_.input_checksums;
    stored.extra_columns = description_.extra_columns;
    return description_to_json(stored) == description_to_json(description_);
}

std::optional<NetworkResult> Store::result(std::int64_t id) const {
    if (id < 0 || id >= description_.count) return {};
    std::vector<NetworkResult> found = results({&id, 1});
    if (found.empty()) return {};
    return std::move(found[0]);
}

std::vector<NetworkResult> Store::results(std::span<const std::int64_t> ids) const {
    std::vector<std::int64_t> present;
    std::map<std::int32_t, std::vector<std::int64_t>> by_source;
    for (const std::int64_t id : ids) {
        if (entries_[id].source < 0) continue;
        present.push_back(id);
        by_source[entries_[id].source].push_back(id);
    }
    std::vector<NetworkResult> found(present.size());
    for (auto& [source, wanted] : by_source) {
        const bool in_order = sources_[source].description->methods == description_.methods;
        const auto deliver = [&](NetworkResult result) {
            if (!in_order) {
                std::sort(result.predictions.begin(), result.predictions.end(),
                          [&](const Prediction& a, const Prediction& b) {
                              return position_of(a.method, description_.methods) <
                                     position_of(b.method, description_.methods);
                          });
            }
            const auto place = std::lower_bound(present.begin(), present.end(), result.id);
            found.at(place - present.begin()) = std::move(result);
        };
        if (sources_[source].is_journal) {
            std::sort(wanted.begin(), wanted.end(), [&](std::int64_t a, std::int64_t b) {
                return entries_[a].offset < entries_[b].offset;
            });
            despite_passing_errors([&, &own = wanted] { read_from_journal(own, deliver); });
        } else {
            for (const std::int64_t id : wanted) deliver(file_->read(id));
        }
    }
    return found;
}

/// `ids` are of one journal, in its order, so that neighbouring records take one read.
void Store::read_from_journal(std::span<const std::int64_t> ids,
                              const std::function<void(NetworkResult)>& deliver) const {
    const Source& source = sources_[entries_[ids[0]].source];
    const Descriptor journal(source.path, O_RDONLY);
    std::string bytes;
    while (!ids.empty()) {
        const std::uint64_t start = entries_[ids[0]].offset;
        std::size_t run = 0;
        std::uint64_t end = start;
        for (; run < ids.size() && entries_[ids[run]].offset == end; ++run) {
            end += entries_[ids[run]].size;
        }
        bytes.resize(end - start);
        journal.read(start, bytes);
        for (std::string_view rest = bytes; run > 0; --run, ids = ids.subspan(1)) {
            const auto record = frame_payload(rest, source.checksum_seed);
            if (!record) throw Superseded(source.path);
            deliver(decode_result(*record, source.description->methods));
            rest.remove_prefix(frame_overhead + record->size());
        }
    }
}

void Store::for_each_result(const std::function<void(const NetworkResult&)>& visit) const {
    const std::int64_t step = Columns(description_).block_size();
    std::vector<std::int64_t> ids;
    for (std::int64_t first = 0; first < description_.count; first += step) {
        ids.resize(std::min(step, description_.count - first));
        std::iota(ids.begin(), ids.end(), first);
        for (const NetworkResult& result : results(ids)) visit(result);
    }
}

}  // namespace hawkesweep
