#include "io/hdf5_driver.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <exception>
#include <limits>
#include <new>
#include <type_traits>
#include <utility>

#include "io/file_errors.hpp"

#if H5_VERSION_GE(1, 13, 0)
#include <H5FDdevelop.h>
#endif

namespace hawkesweep::hdf5 {
namespace {

thread_local int driver_errno = 0;
thread_local bool is_copying = false;
hid_t driver_id = H5I_INVALID_HID;

void note_failure(int error) {
    if (driver_errno == 0 || means_absent(driver_errno)) driver_errno = error;
}

struct PlainFile : H5FD_t {
    int descriptor = -1;
    haddr_t allocated = 0;  ///< The library's "end of address space".
    haddr_t size = 0;
    int write_errno = 0;

    /// Once is enough: the error is thrown, and what is closed on its way out fails again.
    void note_failed_write() {
        if (write_errno == 0) note_failure(write_errno = errno);
    }
};

PlainFile& plain(H5FD_t* file) {
    return *static_cast<PlainFile*>(file);
}

const PlainFile& plain(const H5FD_t* file) {
    return *static_cast<const PlainFile*>(file);
}

H5FD_t* open_plain(const char* name, unsigned flags, hid_t /*access*/, haddr_t /*most*/) {
    const int mode = ((flags & H5F_ACC_RDWR) != 0 ? O_RDWR : O_RDONLY) |
                     ((flags & H5F_ACC_CREAT) != 0 ? O_CREAT : 0) |
                     ((flags & H5F_ACC_TRUNC) != 0 ? O_TRUNC : 0);
    const int descriptor = ::open(name, mode | O_CLOEXEC, 0666);
    struct stat status {};
    if (descriptor >= 0 && fstat(descriptor, &status) == 0) {
        return new (std::nothrow)
            PlainFile{{}, descriptor, 0, static_cast<haddr_t>(status.st_size)};
    }
    note_failure(errno);
    if (descriptor >= 0) ::close(descriptor);
    return nullptr;
}

herr_t close_plain(H5FD_t* handle) {
    PlainFile& file = plain(handle);
    // NFS may report a failed write no sooner than this.
    if (::close(file.descriptor) != 0 && (file.access_flags & H5F_ACC_RDWR) != 0) {
        file.note_failed_write();
    }
    if (file.write_errno != 0 && std::uncaught_exceptions() == 0) note_failure(file.write_errno);
    delete &file;
    return 0;
}

/// Leaves zeros past the end of the file. Throws std::system_error.
void read_bytes(int descriptor, haddr_t offset, std::size_t size, char* bytes) {
    while (size > 0) {
        const ssize_t got = pread(descriptor, bytes, size, static_cast<off_t>(offset));
        if (got < 0 && errno == EINTR) continue;
        if (got < 0) throw std::system_error(errno, std::generic_category());
        if (got == 0) break;
        offset += got;
        bytes += got;
        size -= got;
    }
    std::memset(bytes, 0, size);
}

herr_t read_plain(H5FD_t* file, H5FD_mem_t kind, hid_t /*transfer*/, haddr_t offset,
                  std::size_t size, void* buffer) {
    const auto read = [&] {
        read_bytes(plain(file).descriptor, offset, size, static_cast<char*>(buffer));
    };
    try {
        is_copying&& driver_errno == 0 ? despite_passing_errors(read) : read();
        return 0;
    } catch (const std::system_error& error) {
        note_failure(error.code().value());
        std::memset(buffer, 0, size);
        return is_copying && kind == H5FD_MEM_DRAW ? 0 : -1;
    }
}

herr_t write_plain(H5FD_t* handle, H5FD_mem_t /*kind*/, hid_t /*transfer*/, haddr_t offset,
                   std::size_t size, const void* buffer) {
    PlainFile& file = plain(handle);
    file.size = std::max<haddr_t>(file.size, offset + size);
    for (std::size_t sent = 0; sent < size;) {
        const ssize_t written = pwrite(file.descriptor, static_cast<const char*>(buffer) + sent,
                                       size - sent, static_cast<off_t>(offset + sent));
        if (written < 0 && errno != EINTR) {
            file.note_failed_write();
            break;
        }
        if (written > 0) sent += written;
    }
    return 0;
}

herr_t truncate_plain(H5FD_t* handle, hid_t /*transfer*/, hbool_t /*closing*/) {
    PlainFile& file = plain(handle);
    if (std::exchange(file.size, file.allocated) != file.allocated &&
        ftruncate(file.descriptor, static_cast<off_t>(file.size)) != 0) {
        file.note_failed_write();
    }
    return 0;
}

}  // namespace

hid_t plain_driver() {
    if (driver_id >= 0) return driver_id;
    H5FD_class_t driver{};
#if H5_VERSION_GE(1, 13, 2)
    driver.version = H5FD_CLASS_VERSION;
    driver.value = H5_VFD_RESERVED + 117;  // in the range that is left for private use
#endif
    driver.name = "hawkesweep";
    driver.maxaddr = std::numeric_limits<off_t>::max();
    driver.fc_degree = H5F_CLOSE_WEAK;
    driver.terminate = [] {
        driver_id = H5I_INVALID_HID;
        return 0;
    };
    driver.open = open_plain;
    driver.close = close_plain;
    driver.read = read_plain;
    driver.write = write_plain;
    driver.truncate = truncate_plain;
    driver.query = [](const H5FD_t*, unsigned long* features) {
        *features = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA |
                    H5FD_FEAT_DATA_SIEVE | H5FD_FEAT_AGGREGATE_SMALLDATA;
        return 0;
    };
    driver.get_eof = [](const H5FD_t* file, H5FD_mem_t) { return plain(file).size; };
    driver.get_eoa = [](const H5FD_t* file, H5FD_mem_t) { return plain(file).allocated; };
    driver.set_eoa = [](H5FD_t* file, H5FD_mem_t, haddr_t end) {
        plain(file).allocated = end;
        return 0;
    };
    const std::remove_reference_t<decltype(driver.fl_map)> free_lists = H5FD_FLMAP_DICHOTOMY;
    std::copy(std::begin(free_lists), std::end(free_lists), std::begin(driver.fl_map));
    return driver_id = H5FDregister(&driver);
}

herr_t copy_object(hid_t from, const char* name, hid_t to, const char* new_name, hid_t options) {
    is_copying = true;
    const herr_t status = H5Ocopy(from, name, to, new_name, options, H5P_DEFAULT);
    is_copying = false;
    return status;
}

std::error_code take_driver_failure(bool call_failed) {
    const int error = std::exchange(driver_errno, 0);
    if (error == 0 || (means_absent(error) && !call_failed)) return {};
    return {error, std::generic_category()};
}

}  // namespace hawkesweep::hdf5
