#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace hawkesweep {

/// Of the HDF5 file and the journals together. docs/reference/store.md describes each version, and
/// every release reads all the earlier ones.
inline constexpr int store_format_version = 2;

/// The root attribute `format`, by which a store is told from any other HDF5 file.
inline constexpr const char* store_format_name = "hawkesweep store";

/// The codes of the dataset `status`.
enum class Status : std::int8_t { pending = 0, done = 1, failed = 2 };

/// What a confusion table needs from one network. Bit m stands for method m.
struct Outcome {
    Status status = Status::pending;
    bool diverged = false;
    std::uint32_t predicted = 0;
    std::uint32_t has_orbit = 0;
    bool operator==(const Outcome&) const = default;
};

/// This program's version and commit.
std::string program_build();

/// Throws InputError if `file` was written in a later format than this program knows.
void require_known_version(double format_version, const std::filesystem::path& file);

}  // namespace hawkesweep
