#include "io/descriptor.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace hawkesweep {

Descriptor::Descriptor(std::filesystem::path path, int flags)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
    if (descriptor_ < 0) fail((flags & O_CREAT) != 0 ? "create" : "open");
}

Descriptor::~Descriptor() {
    close(descriptor_);
}

std::uint64_t Descriptor::size() const {
    struct stat status {};
    if (fstat(descriptor_, &status) != 0) fail("read");
    return status.st_size;
}

void Descriptor::read(std::uint64_t offset, std::string& bytes) const {
    for (std::size_t filled = 0; filled < bytes.size();) {
        const ssize_t got = pread(descriptor_, &bytes[filled], bytes.size() - filled,
                                  static_cast<off_t>(offset + filled));
        if (got < 0 && errno != EINTR) fail("read");
        if (got == 0) bytes.resize(filled);
        if (got > 0) filled += got;
    }
}

void Descriptor::write(std::string_view bytes) const {
    while (!bytes.empty()) {
        const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
        if (written < 0 && errno != EINTR) fail("write");
        if (written > 0) bytes.remove_prefix(written);
    }
}

void Descriptor::sync() const {
    if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

void Descriptor::set_permissions(unsigned mode) const {
    if (fchmod(descriptor_, mode & ALLPERMS) != 0 && may_pass(errno)) fail("write");
}

bool Descriptor::has_name() const {
    struct stat status {};
    if (fstat(descriptor_, &status) != 0) fail("read");
    return status.st_nlink > 0;
}

bool Descriptor::is_at(const std::filesystem::path& path) const {
    const std::optional<FileStatus> theirs = look_up(path);
    if (!theirs) return false;
    struct stat ours {};
    if (fstat(descriptor_, &ours) != 0) fail("read");
    return ours.st_dev == theirs->device && ours.st_ino == theirs->inode;
}

void Descriptor::fail(std::string_view action) const {
    if (means_absent(errno)) throw Superseded(path_);
    throw_file_error(action, path_);
}

}  // namespace hawkesweep
