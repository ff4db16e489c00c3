#include "store/parts.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "hawkesweep/errors.hpp"
#include "io/files.hpp"

namespace hawkesweep {

namespace fs = std::filesystem;

namespace {

constexpr const char* draft_extension = ".draft";

fs::path new_draft_path(const PartsFolder& parts) {
    std::error_code error;
    fs::create_directory(parts.path(), error);
    if (error && error != std::errc::file_exists) {
        throw std::system_error(error, "cannot create " + parts.path().string());
    }
    return parts.path() / (unique_token() + draft_extension);
}

}  // namespace

PartsFolder::PartsFolder(const fs::path& store) : store_(store) {
    // A link may lead to a store that is yet to be written, so canonical() will not do.
    constexpr int most_links = 40;
    std::error_code missing;
    for (int i = 0; i < most_links && fs::is_symlink(store_, missing); ++i) {
        store_ = store_.parent_path() / fs::read_symlink(store_);
    }
    path_ = store_.string() + ".parts";
}

std::vector<fs::path> PartsFolder::files(const char* extension) const {
    std::vector<fs::path> found;
    std::error_code error;
    for (fs::directory_iterator entry(path_, error), end; !error && entry != end;
         entry.increment(error)) {
        const fs::path& file = entry->path();
        // A copy from macOS has a hidden companion for each file.
        if (file.extension() == extension && !file.filename().string().starts_with('.')) {
            found.push_back(file);
        }
    }
    if (error == std::errc::permission_denied || error == std::errc::io_error) {
        throw InputError(fmt::format("{}: cannot read it: {}", path_.string(), error.message()));
    }
    std::sort(found.begin(), found.end());
    return found;
}

std::vector<fs::path> PartsFolder::journals() const {
    return files(".journal");
}

void PartsFolder::require_writable() const {
    hawkesweep::require_writable(store_);
    std::error_code missing;
    const fs::file_status status = fs::status(path_, missing);
    if (fs::exists(status) && !fs::is_directory(status)) {
        throw InputError(fmt::format("{}: this name is needed for the folder of unfinished work",
                                     path_.string()));
    }
    if (access(path_.c_str(), W_OK | X_OK) != 0 && errno != ENOENT) {
        throw InputError(fmt::format("{}: cannot write there: {}", path_.string(),
                                     std::generic_category().message(errno)));
    }
}

void PartsFolder::revoke_drafts() const {
    for (const fs::path& draft : files(draft_extension)) fs::remove(draft);
}

void PartsFolder::tidy() const {
    for (const fs::path& draft : files(draft_extension)) unlink(draft.c_str());
    rmdir(path_.c_str());
}

Draft::Draft(const PartsFolder& parts)
    : path_(new_draft_path(parts)), file_(path_, O_WRONLY | O_CREAT | O_EXCL) {}

Draft::~Draft() {
    unlink(path_.c_str());
}

void Draft::commit(const fs::path& destination) {
    file_.sync();
    if (std::rename(path_.c_str(), destination.c_str()) != 0) {
        if (errno == ENOENT || errno == ESTALE) throw Superseded(path_);
        throw std::system_error(errno, std::generic_category(),
                                "cannot write " + destination.string());
    }
    const Descriptor folder(fs::absolute(destination).parent_path(), O_RDONLY);
    folder.sync();
}

}  // namespace hawkesweep
