#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "io/file_errors.hpp"

namespace hawkesweep {

/// An open file. Throws Superseded if it is absent, and std::system_error for any other failure.
class Descriptor {
public:
    /// `flags` are those of open(2).
    Descriptor(std::filesystem::path path, int flags);
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor();

    const std::filesystem::path& path() const { return path_; }
    std::uint64_t size() const;

    /// Fills `bytes` from `offset`, and shortens it if the file ends first.
    void read(std::uint64_t offset, std::string& bytes) const;
    void write(std::string_view bytes) const;
    void sync() const;

    /// `mode` is that of stat(2). A file system that keeps no permissions is no error.
    void set_permissions(unsigned mode) const;

    /// Whether it still has a name anywhere. This asks less of a server than is_at().
    bool has_name() const;

    /// Whether `path` names this very file.
    bool is_at(const std::filesystem::path& path) const;

private:
    [[noreturn]] void fail(std::string_view action) const;

    std::filesystem::path path_;
    int descriptor_;
};

}  // namespace hawkesweep
