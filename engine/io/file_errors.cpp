#include "io/file_errors.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <random>
#include <thread>

namespace hawkesweep {
namespace {

/// An error that has had all its tries, so that an outer action does not give it them again.
class LastingError : public std::system_error {
public:
    explicit LastingError(const std::system_error& error) : std::system_error(error) {}
};

/// NFS answers a look-up, even of a missing file, from its cache until it sees that the folder has
/// changed, which may take a minute. Opening the folder makes it ask the server (nfs(5)).
void refresh_look_ups(const std::filesystem::path& folder) {
    const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0 && may_pass(errno)) throw_file_error("read", folder);
    if (descriptor >= 0) close(descriptor);
}

}  // namespace

bool means_absent(int error) {
    return error == ENOENT || error == ENOTDIR;
}

bool may_pass(int error) {
    // The last four are how Lustre, GPFS and FUSE tell of a server that is out of reach.
    constexpr std::array passing{EIO,       ESTALE,   EINTR,     EAGAIN,    EBUSY,
                                 ETIMEDOUT, ENOTCONN, ESHUTDOWN, EREMOTEIO, EHOSTDOWN};
    return std::find(passing.begin(), passing.end(), error) != passing.end();
}

void throw_file_error(std::string_view action, const std::filesystem::path& path) {
    const int error = errno;
    throw std::system_error(error, std::generic_category(),
                            fmt::format("cannot {} {}", action, path.string()));
}

void Retries::after(const std::system_error& error) {
    constexpr int most_retries = 8;
    constexpr std::chrono::milliseconds first_pause{25};
    if (!may_pass(error.code().value()) || dynamic_cast<const LastingError*>(&error) != nullptr) {
        throw;
    }
    if (errors_ == most_retries) throw LastingError(error);
    std::this_thread::sleep_for(first_pause * (1 << errors_++));
}

void Retries::after(const Superseded& /*error*/) {
    constexpr int most_retries = 50;
    constexpr unsigned growth_us = 10'000;
    if (overtakings_++ == most_retries) throw;
    // At random, or two rivals might overtake each other in step for ever.
    std::this_thread::sleep_for(
        std::chrono::microseconds(std::random_device()() % (growth_us * overtakings_)));
}

std::optional<FileStatus> look_up(const std::filesystem::path& path) {
    return despite_passing_errors([&]() -> std::optional<FileStatus> {
        refresh_look_ups(folder_of(path));
        struct stat found {};
        if (stat(path.c_str(), &found) != 0) {
            if (means_absent(errno)) return {};
            throw_file_error("read", path);
        }
        return FileStatus{found.st_dev, found.st_ino, static_cast<std::uint64_t>(found.st_size),
                          found.st_mtim.tv_sec * 1'000'000'000 + found.st_mtim.tv_nsec,
                          found.st_mode};
    });
}

bool is_file(const std::filesystem::path& path) {
    return S_ISREG(look_up(path).value_or(FileStatus{}).mode);
}

bool is_folder(const std::filesystem::path& path) {
    return S_ISDIR(look_up(path).value_or(FileStatus{}).mode);
}

std::filesystem::path link_target(std::filesystem::path path) {
    constexpr int most_links = 40;
    for (int links = 0; links < most_links; ++links) {
        const std::filesystem::path target = despite_passing_errors([&] {
            std::error_code error;
            std::filesystem::path found = std::filesystem::read_symlink(path, error);
            if (may_pass(error.value()))
                throw std::system_error(error, "cannot read " + path.string());
            return found;  // any other error is met again, and told, when the file is used
        });
        if (target.empty()) break;
        path = path.parent_path() / target;
    }
    return path;
}

void remove_file(const std::filesystem::path& path) {
    despite_passing_errors([&] {
        if (unlink(path.c_str()) != 0 && !means_absent(errno)) throw_file_error("remove", path);
    });
}

void try_to_remove(const std::filesystem::path& path) noexcept {
    try {
        remove_file(path);
    } catch (const std::exception&) {
        return;
    }
}

std::filesystem::path folder_of(const std::filesystem::path& path) {
    return path.has_parent_path() ? path.parent_path() : ".";
}

}  // namespace hawkesweep
