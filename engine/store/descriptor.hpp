#pragma once

#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

namespace hawkesweep {

/// A file that was listed a moment ago is gone, because another process has assembled the store.
/// Its contents are safe there, so the remedy is to look again.
class Superseded : public std::runtime_error {
public:
    explicit Superseded(const std::filesystem::path& path)
        : std::runtime_error(path.string() + " was replaced while it was being read; try again") {}
};

/// An open file. Failures throw Superseded or std::system_error.
class Descriptor {
public:
    /// `flags` are those of open(2).
    Descriptor(std::filesystem::path path, int flags);
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor();

    std::uint64_t size() const;

    /// Fills `bytes` from `offset`, and shortens it if the file ends first.
    void read(std::uint64_t offset, std::string& bytes) const;
    void write(std::string_view bytes) const;
    void sync() const;

    /// Whether `path` names this very file.
    bool is_at(const std::filesystem::path& path) const;

private:
    [[noreturn]] void fail(std::string_view action) const;

    std::filesystem::path path_;
    int descriptor_;
};

}  // namespace hawkesweep
