#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace hawkesweep {

/// A file's bytes. Throws InputError if it is missing, unreadable or larger than `max_bytes`.
std::string read_file(const std::filesystem::path& path, std::uintmax_t max_bytes);

/// Throws InputError unless a file can be created or replaced at `path`. Leaves nothing behind.
void require_writable(const std::filesystem::path& path);

/// The same for text, which must not replace an HDF5 file: that is a store or a recording.
void require_text_writable(const std::filesystem::path& path);

/// Throws InputError if writing `output` would destroy `input`.
void require_distinct(const std::filesystem::path& output, const std::filesystem::path& input);

/// A file that is written under another name and appears at its own only when whole and on disk.
class StagedFile {
public:
    explicit StagedFile(std::filesystem::path destination);
    StagedFile(const StagedFile&) = delete;
    StagedFile& operator=(const StagedFile&) = delete;
    ~StagedFile();

    /// Where to write: `.NAME.TOKEN.tmp`, beside the destination.
    const std::filesystem::path& path() const { return staging_; }

    /// Syncs the closed file and renames it. Throws std::system_error.
    void commit();

private:
    std::filesystem::path destination_;
    std::filesystem::path staging_;
};

/// Replaces a text file in one step. Throws InputError as require_text_writable does.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Makes a file's bytes, or a folder's entries, durable. Throws std::system_error.
void sync_to_disk(const std::filesystem::path& path);

/// 16 hexadecimal digits that no other call, process or host gives.
std::string unique_token();

/// XXH3 of a file, or of the names and contents of a folder's files, as `xxh3:HEX`.
std::string checksum(const std::filesystem::path& path);

}  // namespace hawkesweep
