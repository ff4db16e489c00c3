#include "io/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <xxhash.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <random>
#include <system_error>
#include <vector>

#include "hawkesweep/errors.hpp"

namespace hawkesweep {
namespace {

namespace fs = std::filesystem;

struct CloseFile {
    void operator()(std::FILE* file) const { std::fclose(file); }
};
using OpenFile = std::unique_ptr<std::FILE, CloseFile>;

std::string last_error() {
    return std::generic_category().message(errno);
}

[[noreturn]] void throw_write_error(const fs::path& path) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
}

fs::path folder_of(const fs::path& path) {
    return path.has_parent_path() ? path.parent_path() : ".";
}

/// A rename would replace a link, where the user means the file that it points to.
fs::path link_target(const fs::path& path) {
    std::error_code error;
    if (!fs::is_symlink(path, error)) return path;
    const fs::path target = fs::canonical(path, error);
    return error ? path : target;
}

template <class Consume>
void read_in_chunks(const fs::path& path, Consume consume) {
    const OpenFile file(std::fopen(path.c_str(), "rb"));
    std::vector<char> chunk(1 << 16);
    while (file) {
        const std::size_t size = std::fread(chunk.data(), 1, chunk.size(), file.get());
        if (std::ferror(file.get()) != 0) break;
        consume(std::string_view(chunk.data(), size));
        if (size < chunk.size()) return;
    }
    throw InputError(fmt::format("{}: cannot read it: {}", path.string(), last_error()));
}

}  // namespace

std::string read_file(const fs::path& path, std::uintmax_t max_bytes) {
    const auto require_within_limit = [&](std::uintmax_t size) {
        if (size <= max_bytes) return;
        throw InputError(fmt::format("{}: the file is larger than the limit of {} MB",
                                     path.string(), max_bytes >> 20));
    };
    std::string bytes;
    std::error_code unknown;  // as for a pipe
    if (const auto size = fs::file_size(path, unknown); !unknown) {
        require_within_limit(size);
        bytes.reserve(size);
    }
    read_in_chunks(path, [&](std::string_view chunk) {
        require_within_limit(bytes.size() + chunk.size());
        bytes += chunk;
    });
    return bytes;
}

void require_writable(const fs::path& path) {
    const auto refuse = [&](std::string_view reason) {
        throw InputError(fmt::format("{}: cannot write there: {}", path.string(), reason));
    };
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    if (fs::is_directory(status)) refuse("it is a folder; expected a file name");
    if (!path.has_filename()) refuse("expected a file name");
    if (fs::exists(status)) {
        if (!fs::is_regular_file(status)) refuse("it is not a regular file");
        if (access(path.c_str(), W_OK) != 0) refuse(last_error());
    }
    const StagedFile probe(path);
    if (!OpenFile(std::fopen(probe.path().c_str(), "wb"))) {
        refuse(errno == ENOENT ? "its folder does not exist" : last_error());
    }
}

void require_text_writable(const fs::path& path) {
    require_writable(path);
    std::string signature(4, '\0');
    const OpenFile file(std::fopen(path.c_str(), "rb"));
    if (file && std::fread(signature.data(), 4, 1, file.get()) == 1 && signature == "\x89HDF") {
        throw InputError(path.string() + ": the output would replace an HDF5 file; name another");
    }
}

void require_distinct(const fs::path& output, const fs::path& input) {
    std::error_code missing;
    if (fs::equivalent(output, input, missing)) {
        throw InputError(
            fmt::format("{}: the output would replace an input; name another", output.string()));
    }
}

StagedFile::StagedFile(fs::path destination) : destination_(std::move(destination)) {
    destination_ = link_target(destination_);
    staging_ = folder_of(destination_) /
               fmt::format(".{}.{}.tmp", destination_.filename().string(), unique_token());
}

StagedFile::~StagedFile() {
    std::error_code already_renamed;
    fs::remove(staging_, already_renamed);
}

void StagedFile::commit() {
    sync_to_disk(staging_);
    fs::rename(staging_, destination_);
    sync_to_disk(folder_of(destination_));
}

void write_file(const fs::path& path, std::string_view bytes) {
    require_text_writable(path);
    StagedFile staged(path);
    OpenFile file(std::fopen(staged.path().c_str(), "wb"));
    if (!file || std::fwrite(bytes.data(), 1, bytes.size(), file.get()) != bytes.size() ||
        std::fclose(file.release()) != 0) {
        throw_write_error(path);
    }
    staged.commit();
}

void sync_to_disk(const fs::path& path) {
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) throw_write_error(path);
    // Some network file systems cannot sync a folder, and say so with EINVAL.
    const int error = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
    close(descriptor);
    errno = error;
    if (error != 0) throw_write_error(path);
}

std::string unique_token() {
    std::random_device entropy;
    return fmt::format("{:08x}{:08x}", entropy(), entropy());
}

std::string checksum(const fs::path& path) {
    const std::unique_ptr<XXH3_state_t, XXH_errorcode (*)(XXH3_state_t*)> state(XXH3_createState(),
                                                                                XXH3_freeState);
    XXH3_64bits_reset(state.get());
    const auto add = [&](std::string_view bytes) {
        XXH3_64bits_update(state.get(), bytes.data(), bytes.size());
    };
    if (std::error_code error; fs::is_directory(path, error)) {
        std::vector<fs::path> files;
        for (const auto& entry : fs::directory_iterator(path)) {
            if (entry.is_regular_file()) files.push_back(entry.path());
        }
        std::sort(files.begin(), files.end());
        for (const fs::path& file : files) {
            add(file.filename().string());
            read_in_chunks(file, add);
        }
    } else {
        read_in_chunks(path, add);
    }
    return fmt::format("xxh3:{:016x}", XXH3_64bits_digest(state.get()));
}

}  // namespace hawkesweep
