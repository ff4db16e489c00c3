#include "store/parts.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "hawkesweep/errors.hpp"
#include "io/files.hpp"

namespace hawkesweep {

namespace fs = std::filesystem;

namespace {

constexpr const char* draft_extension = ".draft";

fs::path new_draft_path(const PartsFolder& parts) {
    if (mkdir(parts.path().c_str(), ACCESSPERMS) != 0 && errno != EEXIST) {
        throw_file_error("create", parts.path());
    }
    return parts.path() / (unique_token() + draft_extension);
}

struct CloseFolder {
    void operator()(DIR* folder) const { closedir(folder); }
};

std::vector<std::string> names_in(const fs::path& path) {
    std::vector<std::string> names;
    const std::unique_ptr<DIR, CloseFolder> folder(opendir(path.c_str()));
    while (folder) {
        errno = 0;
        const dirent* entry = readdir(folder.get());
        if (entry == nullptr) break;
        names.emplace_back(entry->d_name);
    }
    if (errno == 0 || means_absent(errno)) return names;
    if (errno != EACCES) throw_file_error("read", path);
    throw InputError(path.string() + ": cannot read it: Permission denied");
}

}  // namespace

PartsFolder::PartsFolder(const fs::path& store)
    : store_(link_target(store)), path_(store_.string() + ".parts") {}

std::vector<std::string> PartsFolder::names(std::string_view extension) const {
    if (!look_up(path_)) return {};
    std::vector<std::string> found = despite_passing_errors([&] { return names_in(path_); });
    // A copy from macOS has a hidden companion for each file.
    std::erase_if(found, [&](const std::string& name) {
        return !name.ends_with(extension) || name.starts_with('.');
    });
    return found;
}

fs::path PartsFolder::new_journal(Shard shard) const {
    return path_ /
           fmt::format("shard-{}-of-{}.{}.journal", shard.index, shard.count, unique_token());
}

PartsFolder::Listing PartsFolder::journals_for(Shard shard) const {
    Listing listing;
    for (const std::string& name : names(".journal")) {
        Shard other;
        // NOLINTNEXTLINE(cert-err34-c): nine digits fit, and any other name is taken for all shards
        const bool is_named =
            std::sscanf(name.c_str(), "shard-%9d-of-%9d.", &other.index, &other.count) == 2;
        if (is_named && other.count > 0 && !overlap(shard, other)) {
            listing.has_others = true;
        } else {
            listing.journals.push_back(path_ / name);
        }
    }
    std::sort(listing.journals.begin(), listing.journals.end());
    return listing;
}

void PartsFolder::require_writable() const {
    hawkesweep::require_writable(store_);
    if (const auto status = look_up(path_); status && !S_ISDIR(status->mode)) {
        throw InputError(fmt::format("{}: this name is needed for the folder of unfinished work",
                                     path_.string()));
    }
    despite_passing_errors([&] {
        if (access(path_.c_str(), W_OK | X_OK) == 0 || errno == ENOENT) return;
        if (may_pass(errno)) throw_file_error("write", path_);
        throw InputError(fmt::format("{}: cannot write there: {}", path_.string(),
                                     std::generic_category().message(errno)));
    });
}

void PartsFolder::revoke_drafts() const {
    for (const std::string& draft : names(draft_extension)) remove_file(path_ / draft);
}

void PartsFolder::tidy() const {
    try {
        revoke_drafts();
        despite_passing_errors([&] {
            if (rmdir(path_.c_str()) != 0) throw_file_error("remove", path_);
        });
    } catch (const std::runtime_error&) {
        return;
    }
}

Draft::Draft(const PartsFolder& parts)
    : path_(new_draft_path(parts)), file_(path_, O_WRONLY | O_CREAT | O_EXCL) {}

Draft::~Draft() {
    try_to_remove(path_);
}

void Draft::commit(const fs::path& destination, Existing existing) {
    file_.sync();
    // The server itself refuses a link to a name that is taken, whatever a cache has told us.
    int result = existing == Existing::keep ? link(path_.c_str(), destination.c_str()) : -1;
    const bool has_no_links =
        result != 0 && (errno == EPERM || errno == ENOTSUP || errno == ENOSYS);
    if (existing == Existing::replace || has_no_links) {
        result = std::rename(path_.c_str(), destination.c_str());
    }
    if (result != 0) {
        if (errno == ENOENT || errno == EEXIST) throw Superseded(destination);
        throw_file_error("write", destination);
    }
    Descriptor(folder_of(destination), O_RDONLY).sync();
}

}  // namespace hawkesweep
