#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "store/format.hpp"
#include "store/journal.hpp"
#include "sweep/description.hpp"

namespace hawkesweep {

class StoreFileReader;

struct StoreCounts {
    std::int64_t total = 0;
    std::int64_t done = 0;
    std::int64_t failed = 0;
    std::int64_t lacking_methods = 0;  ///< Those of the pending that are simulated already.

    std::int64_t pending() const { return total - done - failed; }
};

/// What a sweep had finished when this was made, from its HDF5 file and the journals beside it,
/// whether it is complete, running or killed. It changes no file, and is for one thread at a time.
class Store {
public:
    /// Throws InputError if there is no store at `path`.
    explicit Store(const std::filesystem::path& path);

    /// As a run of `sweep` finds it: there may be nothing yet, or fewer networks and methods.
    /// Throws InputError if what is there belongs to another sweep, or is no store at all.
    /// Given a shard, it leaves the other shards' journals unread, and may not know their work.
    Store(const std::filesystem::path& path, const SweepDescription& sweep, Shard shard = {});

    Store(Store&&) noexcept;
    ~Store();

    const SweepDescription& description() const { return description_; }
    StoreCounts counts(Shard shard = {}) const;

    /// A network that lacks one of the methods is pending.
    Outcome outcome(std::int64_t id) const {
        return lacks_methods(id) ? Outcome{} : entries_[id].outcome;
    }
    bool lacks_methods(std::int64_t id) const;

    /// Nothing if the network is yet to be evaluated, or `id` is out of range. A failed network
    /// has `error` set. One that lacks methods comes with the predictions that it has.
    std::optional<NetworkResult> result(std::int64_t id) const;

    /// Those of `ids`, which must rise, that have a result.
    std::vector<NetworkResult> results(std::span<const std::int64_t> ids) const;

    /// Every result, failures included, in order of id and in little memory.
    void for_each_result(const std::function<void(const NetworkResult&)>& visit) const;

    /// A line for each torn or corrupt journal.
    const std::vector<std::string>& damage() const { return damage_; }

    struct Journal {
        std::filesystem::path path;
        std::optional<RunInfo> run;  ///< Nothing if its header is damaged.
        bool has_failures_to_retry = false;
    };
    /// Oldest first.
    const std::vector<Journal>& journals() const { return journals_; }

    /// The methods that every simulated network has.
    std::vector<std::string> common_methods() const;

    /// Each build of the program that has run this sweep.
    std::set<std::string> programs() const;

    /// The HDF5 file as it was when it was opened; null and nothing if there is none.
    StoreFileReader* file() const { return file_.get(); }
    const std::optional<FileStatus>& file_status() const { return file_status_; }

    /// The memory that this takes for each network of the sweep.
    static constexpr std::size_t bytes_per_network() { return sizeof(Entry); }

    /// Whether the HDF5 file says all that there is to say, and stands alone.
    bool is_assembled() const;

private:
    /// The HDF5 file or a journal.
    struct Source {
        std::filesystem::path path;
        std::shared_ptr<const SweepDescription> description;
        bool is_journal = false;
        std::uint64_t checksum_seed = 0;
        std::int64_t started_ns = -1;
    };

    /// Where the best result of a network is.
    struct Entry {
        Outcome outcome;
        std::int32_t source = -1;
        std::uint32_t size = 0;
        std::uint64_t offset = 0;
    };

    void load(const std::filesystem::path& path, const SweepDescription* sweep, Shard shard);
    void find_sources(const PartsFolder& parts, Shard shard);
    void settle_description(const std::filesystem::path& path, const SweepDescription* sweep);
    void index_source(std::int32_t source);
    void find_unfinished_retries();
    void read_from_journal(std::span<const std::int64_t> ids,
                           const std::function<void(NetworkResult)>& deliver) const;

    SweepDescription description_;
    std::unique_ptr<StoreFileReader> file_;
    std::optional<FileStatus> file_status_;
    bool has_unread_journals_ = false;
    std::vector<Source> sources_;
    std::vector<Journal> journals_;
    std::vector<Entry> entries_;
    std::vector<std::string> damage_;
};

}  // namespace hawkesweep
