#include "io/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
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
#include "io/file_errors.hpp"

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
    if (may_pass(errno)) throw_file_error("read", path);
    throw InputError(fmt::format("{}: cannot read it: {}", path.string(), last_error()));
}

std::string checksum_once(const fs::path& path) {
    const std::unique_ptr<XXH3_state_t, XXH_errorcode (*)(XXH3_state_t*)> state(XXH3_createState(),
                                                                                XXH3_freeState);
    XXH3_64bits_reset(state.get());
    const auto add = [&](std::string_view bytes) {
        XXH3_64bits_update(state.get(), bytes.data(), bytes.size());
    };
    if (is_folder(path)) {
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
    despite_passing_errors([&] {
        bytes.clear();
        read_in_chunks(path, [&](std::string_view chunk) {
            require_within_limit(bytes.size() + chunk.size());
            bytes += chunk;
        });
    });
    return bytes;
}

void require_writable(const fs::path& path) {
    const auto refuse = [&](std::string_view reason) {
        throw InputError(fmt::format("{}: cannot write there: {}", path.string(), reason));
    };
    try {
        despite_passing_errors([&] {
            const std::optional<FileStatus> status = look_up(path);
            if (status && S_ISDIR(status->mode)) refuse("it is a folder; expected a file name");
            if (!path.has_filename()) refuse("expected a file name");
            if (status && !S_ISREG(status->mode)) refuse("it is not a regular file");
            if (status && access(path.c_str(), W_OK) != 0) throw_file_error("write", path);
            const StagedFile probe(path);
            if (!OpenFile(std::fopen(probe.path().c_str(), "wb"))) throw_file_error("write", path);
        });
    } catch (const std::system_error& error) {
        if (may_pass(error.code().value())) throw;
        refuse(error.code().value() == ENOENT ? "its folder does not exist"
                                              : error.code().message());
    }
}

void require_text_writable(const fs::path& path) {
    require_writable(path);
    std::string signature(4, '\0');
    despite_passing_errors([&] {
        const OpenFile file(std::fopen(path.c_str(), "rb"));
        if (file && std::fread(signature.data(), 4, 1, file.get()) == 1) return;
        if ((!file || std::ferror(file.get()) != 0) && may_pass(errno)) {
            throw_file_error("read", path);
        }
    });
    if (signature == "\x89HDF") {
        throw InputError(path.string() + ": the output would replace an HDF5 file; name another");
    }
}

void require_distinct(const fs::path& output, const fs::path& input) {
    const bool same = despite_passing_errors([&] {
        std::error_code error;
        const bool found = fs::equivalent(output, input, error);
        if (may_pass(error.value()))
            throw std::system_error(error, "cannot read " + input.string());
        return found;
    });
    if (same) {
        throw InputError(
            fmt::format("{}: the output would replace an input; name another", output.string()));
    }
}

StagedFile::StagedFile(fs::path destination) : destination_(std::move(destination)) {
    // A rename would replace a link, where the user means the file that it points to.
    destination_ = link_target(destination_);
    staging_ = folder_of(destination_) /
               fmt::format(".{}.{}.tmp", destination_.filename().string(), unique_token());
}

StagedFile::~StagedFile() {
    try_to_remove(staging_);
}

void StagedFile::commit() {
    sync_to_disk(staging_);
    despite_passing_errors([&] { fs::rename(staging_, destination_); });
    despite_passing_errors([&] { sync_to_disk(folder_of(destination_)); });
}

void write_file(const fs::path& path, std::string_view bytes) {
    require_text_writable(path);
    StagedFile staged(path);
    OpenFile file(std::fopen(staged.path().c_str(), "wb"));
    if (!file || std::fwrite(bytes.data(), 1, bytes.size(), file.get()) != bytes.size() ||
        std::fclose(file.release()) != 0) {
        throw_file_error("write", path);
    }
    staged.commit();
}

void sync_to_disk(const fs::path& path) {
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) throw_file_error("write", path);
    // Some network file systems cannot sync a folder, and say so with EINVAL.
    const int error = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
    close(descriptor);
    errno = error;
    if (error != 0) throw_file_error("write", path);
}

std::string unique_token() {
    std::random_device entropy;
    return fmt::format("{:08x}{:08x}", entropy(), entropy());
}

std::string checksum(const fs::path& path) {
    return despite_passing_errors([&] { return checksum_once(path); });
}

}  // namespace hawkesweep
