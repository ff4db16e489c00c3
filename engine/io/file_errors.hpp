#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <system_error>

/// An error is never an absence. The file systems of clusters fail for a moment and then work
/// again, so what is done to a file is tried again after a pause, and then fails with its cause.
namespace hawkesweep {

/// ENOENT and ENOTDIR, and no other errno (stat(2)).
bool means_absent(int error);

/// Such as EIO and ESTALE, but not a full disk or a refused permission.
bool may_pass(int error);

/// Throws std::system_error: "cannot ACTION PATH", with errno as its cause.
[[noreturn]] void throw_file_error(std::string_view action, const std::filesystem::path& path);

/// A file that was there a moment ago is gone, because another process has assembled the store.
/// Its contents are safe there, so the remedy is to look again.
class Superseded : public std::runtime_error {
public:
    explicit Superseded(const std::filesystem::path& path)
        : std::runtime_error(path.string() + " was replaced while it was being read; try again") {}
};

/// The pauses between the tries of one action. Each member is called in a catch block, and
/// rethrows if there is to be no further try.
class Retries {
public:
    void after(const std::system_error& error);
    void after(const Superseded& error);

private:
    int errors_ = 0;
    int overtakings_ = 0;
};

/// Calls `attempt` again, for about six seconds, while it throws an error that may pass.
template <class Attempt>
auto despite_passing_errors(Attempt attempt) {
    for (Retries retries;;) {
        try {
            return attempt();
        } catch (const std::system_error& error) {
            retries.after(error);
        }
    }
}

/// The same, and also whenever another process has overtaken it.
template <class Attempt>
auto until_not_superseded(Attempt attempt) {
    for (Retries retries;;) {
        try {
            return despite_passing_errors(attempt);
        } catch (const Superseded& error) {
            retries.after(error);
        }
    }
}

struct FileStatus {
    std::uint64_t device = 0;
    std::uint64_t inode = 0;
    std::uint64_t size = 0;
    std::int64_t modified_ns = 0;
    unsigned mode = 0;  ///< As for stat(2).
    bool operator==(const FileStatus&) const = default;
};

/// What is at `path` now, past any cache of look-ups; nothing if it is absent. These throw
/// std::system_error if they cannot tell.
std::optional<FileStatus> look_up(const std::filesystem::path& path);
bool is_file(const std::filesystem::path& path);
bool is_folder(const std::filesystem::path& path);

/// Where `path` leads if it is a link, even to a file that is yet to be written; or else `path`.
std::filesystem::path link_target(std::filesystem::path path);

/// A file that is absent already is no error. Throws std::system_error.
void remove_file(const std::filesystem::path& path);

/// The same for what does no harm if it stays.
void try_to_remove(const std::filesystem::path& path) noexcept;

std::filesystem::path folder_of(const std::filesystem::path& path);

}  // namespace hawkesweep
