#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "store/format.hpp"
#include "store/parts.hpp"
#include "store/shard.hpp"

/// A journal is a file that one run only ever appends to: a header, then one record for each
/// finished network, each in a frame with its own checksum.
namespace hawkesweep {

/// The run that wrote a journal.
struct RunInfo {
    Shard shard;
    bool retries_failures = false;
    std::string sweep_file;  ///< With `overrides`, what it takes to run it again.
    std::vector<std::string> overrides;
    std::int64_t started_ns = 0;  ///< Since 1970.
    std::string program = program_build();
    std::string working_directory;  ///< What the paths in `overrides` are relative to, if known.
};

struct JournalHeader {
    RunInfo run;
    std::string description_json;
};

inline constexpr std::size_t frame_overhead = 16;

/// Seeds the checksums of a sweep's records, so that those of another sweep count as corrupt.
std::uint64_t checksum_seed(std::string_view description_json);

void append_frame(std::string& bytes, std::string_view payload, std::uint64_t seed);

/// The payload of the frame at the start of `bytes`, if it is whole and its checksum holds.
std::optional<std::string_view> frame_payload(std::string_view bytes, std::uint64_t seed);

/// After a write or a sync has failed, no later sync says whether the bytes reached the disk
/// (fsync(2)). So then, and if the file has been removed, the journal is written again from what
/// can still be read of it. Errors that last throw std::system_error.
class JournalWriter {
public:
    /// The journal appears with its whole header, or not at all.
    JournalWriter(PartsFolder parts, const JournalHeader& header);

    const std::filesystem::path& path() const { return file_->path(); }

    /// On return the frames survive a kill of this process.
    void append(std::string_view frames);

    /// Call this often. It syncs about once a second, on another thread so as not to hold up the
    /// caller, after which the frames survive the loss of the host too.
    void sync_when_due();

    /// Syncs now, and waits for it.
    void sync();

private:
    void with_sound_file(const std::function<void()>& action);
    void write_anew();
    bool copy_records(const Descriptor& copy) const;
    void finish_syncing();

    PartsFolder parts_;
    Shard shard_;
    std::string header_;
    std::unique_ptr<const Descriptor> file_;
    std::uint64_t size_ = 0;  ///< Of the header and the whole frames.
    bool is_sound_ = false;
    bool unsynced_ = false;
    std::chrono::steady_clock::time_point next_sync_;
    std::future<bool> syncing_;  ///< Whether the file is still sound.
};

/// Nothing if the header is damaged. Throws Superseded, or InputError for a later format.
std::optional<JournalHeader> read_journal_header(const std::filesystem::path& path);

struct JournalDamage {
    std::uint64_t corrupt_bytes = 0;  ///< Between sound records.
    std::uint64_t torn_bytes = 0;     ///< After the last of them.
};

/// Visits each sound record, with the offset of its frame, and steps over everything else.
JournalDamage scan_journal(const std::filesystem::path& path, std::uint64_t seed,
                           const std::function<void(std::uint64_t, std::string_view)>& visit);

}  // namespace hawkesweep
