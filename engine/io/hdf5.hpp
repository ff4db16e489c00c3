#pragma once

#include <hdf5.h>

#include <cstdint>
#include <filesystem>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <type_traits>
#include <utility>
#include <vector>

/// The little of HDF5's C interface that the engine shares. Callers hold lock() meanwhile.
namespace hawkesweep::hdf5 {

class Error : public std::runtime_error {
public:
    explicit Error(const std::string& message, std::error_code cause = {})
        : std::runtime_error(message), cause_(cause) {}

    /// Set if the file system failed, and the fault is not in the file.
    std::error_code cause() const { return cause_; }

private:
    std::error_code cause_;
};

/// Many HDF5 builds are not thread-safe. While it is held the library also prints no error stack.
class Lock {
public:
    Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock();

private:
    std::unique_lock<std::recursive_mutex> held_;
    H5E_auto2_t hosts_handler_ = nullptr;
    void* hosts_data_ = nullptr;
};

[[nodiscard]] inline Lock lock() {
    return {};
}

/// Throws Error, with `action` and the reason, if `status` is negative or the file system failed.
void check(std::int64_t status, std::string_view action);

/// Owns an identifier of any kind.
class Handle {
public:
    Handle(hid_t id, std::string_view action) : Handle(id) { check(id, action); }
    Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
    Handle& operator=(Handle&& other) noexcept {
        std::swap(id_, other.id_);
        return *this;
    }
    ~Handle();

    operator hid_t() const { return id_; }

    /// Unlike the destructor, reports a failure, such as a full disk.
    void close();

private:
    explicit Handle(hid_t id) : id_(id) {}

    hid_t id_;
};

template <class T>
hid_t native_type() {
    if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
    if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
    if constexpr (std::is_same_v<T, std::int8_t>) return H5T_NATIVE_INT8;
    if constexpr (std::is_same_v<T, std::int32_t>) return H5T_NATIVE_INT32;
    if constexpr (std::is_same_v<T, std::int64_t>) return H5T_NATIVE_INT64;
    if constexpr (std::is_same_v<T, std::uint64_t>) return H5T_NATIVE_UINT64;
}

/// Variable-length UTF-8, the one kind of string that all of xarray's engines read.
Handle string_type();

/// False if there is no such file. Throws std::system_error if it cannot be read.
bool is_hdf5(const std::filesystem::path& path);

/// Neither of these takes a file lock: we never change a file in place, and NFS has no locks.
Handle open_file(const std::filesystem::path& path);
Handle create_file(const std::filesystem::path& path);

/// `name` may have several parts, or be "." for `parent` itself.
bool exists(hid_t parent, const std::string& name);
Handle open(hid_t parent, const std::string& name);
Handle create_group(hid_t parent, const std::string& name);
std::vector<std::string> children(hid_t group);

std::vector<hsize_t> shape(hid_t dataset);
std::size_t element_count(hid_t dataset);

/// A whole dataset, converted to T.
template <class T>
std::vector<T> read(hid_t parent, const std::string& name) {
    const Handle dataset = open(parent, name);
    std::vector<T> values(element_count(dataset));
    if (values.empty()) return values;
    check(H5Dread(dataset, native_type<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()),
          "read " + name);
    return values;
}

/// A whole dataset of fixed- or variable-length strings.
std::vector<std::string> read_strings(hid_t parent, const std::string& name);

/// Creates a contiguous dataset and fills it from `data`.
Handle write(hid_t parent, const std::string& name, hid_t type, const std::vector<hsize_t>& extent,
             const void* data);

template <class T>
Handle write(hid_t parent, const std::string& name, const std::vector<T>& values) {
    return write(parent, name, native_type<T>(), {values.size()}, values.data());
}

std::optional<std::string> string_attribute(hid_t object, const std::string& name);
std::optional<double> number_attribute(hid_t object, const std::string& name);

/// An empty `extent` makes a scalar.
void set_attribute(hid_t object, const std::string& name, hid_t type,
                   const std::vector<hsize_t>& extent, const void* data);
void set_attribute(hid_t object, const std::string& name, const std::string& value);

template <class T>
requires std::is_arithmetic_v<T>
void set_attribute(hid_t object, const std::string& name, T value) {
    set_attribute(object, name, native_type<T>(), {}, &value);
}

}  // namespace hawkesweep::hdf5
