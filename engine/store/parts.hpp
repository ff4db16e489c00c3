#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "io/descriptor.hpp"
#include "store/shard.hpp"

namespace hawkesweep {

/// The folder `STORE.parts`, which holds a sweep's journals until the store is complete.
class PartsFolder {
public:
    explicit PartsFolder(const std::filesystem::path& store);

    /// The store's own file: where the path leads, if it is a link.
    const std::filesystem::path& store() const { return store_; }
    const std::filesystem::path& path() const { return path_; }

    /// A name that no other journal has.
    std::filesystem::path new_journal(Shard shard) const;

    struct Listing {
        std::vector<std::filesystem::path> journals;
        bool has_others = false;
    };
    /// The journals that, by their names, can hold networks of `shard`.
    Listing journals_for(Shard shard) const;
    std::vector<std::filesystem::path> journals() const { return journals_for({}).journals; }

    /// Throws InputError unless the store and this folder can be written. Leaves nothing behind.
    void require_writable() const;

    /// Removes every draft, whether a killed process left it or a live one is writing it.
    void revoke_drafts() const;

    /// Removes the drafts, and then the folder if it has no journals. A failure does no harm.
    void tidy() const;

private:
    std::vector<std::string> names(std::string_view extension) const;

    std::filesystem::path store_;
    std::filesystem::path path_;
};

/// A file that is written in the parts folder and renamed when whole. Unlike a StagedFile it can
/// be revoked by another process, which is how writers exclude each other without a lock.
class Draft {
public:
    /// Creates the folder if need be. Throws Superseded if it is removed meanwhile.
    explicit Draft(const PartsFolder& parts);
    ~Draft();

    const std::filesystem::path& path() const { return path_; }
    const Descriptor& file() const { return file_; }

    enum class Existing { replace, keep };

    /// Makes the file durable under its final name. Throws Superseded if it was revoked, or if a
    /// file that is to be kept has that name.
    void commit(const std::filesystem::path& destination, Existing existing = Existing::replace);

private:
    std::filesystem::path path_;
    Descriptor file_;
};

}  // namespace hawkesweep
