#include "io/hdf5.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "io/descriptor.hpp"
#include "io/file_errors.hpp"
#include "io/hdf5_driver.hpp"

namespace hawkesweep::hdf5 {
namespace {

std::recursive_mutex library_mutex;
int locks_held = 0;

Handle unlocked_access() {
    Handle access(H5Pcreate(H5P_FILE_ACCESS), "make a property list");
    check(H5Pset_driver(access, plain_driver(), nullptr), "choose a file driver");
    return access;
}

bool is_true(htri_t answer, const std::string& name) {
    check(answer, "look for " + name);
    return answer > 0;
}

Handle make_space(const std::vector<hsize_t>& extent) {
    return {H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr),
            "make a dataspace"};
}

/// `read(type, buffer)` reads a dataset or an attribute of `count` strings of `stored_type`.
template <class Read>
std::vector<std::string> read_any_strings(hid_t stored_type, std::size_t count, Read read) {
    if (H5Tget_class(stored_type) != H5T_STRING) throw Error("expected text, but found numbers");
    std::vector<std::string> strings;
    if (count == 0) return strings;
    if (H5Tis_variable_str(stored_type) > 0) {
        std::vector<char*> pointers(count);
        read(stored_type, pointers.data());
        for (char* pointer : pointers) {
            strings.emplace_back(pointer != nullptr ? pointer : "");
            H5free_memory(pointer);
        }
    } else {
        const std::size_t width = H5Tget_size(stored_type);
        std::vector<char> letters(count * width);
        read(stored_type, letters.data());
        for (std::size_t i = 0; i < count; ++i) {
            strings.emplace_back(&letters[i * width], strnlen(&letters[i * width], width));
        }
    }
    return strings;
}

std::optional<Handle> single_valued_attribute(hid_t object, const std::string& name) {
    if (!is_true(H5Aexists(object, name.c_str()), name)) return {};
    Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT), "open " + name);
    const Handle space(H5Aget_space(attribute), "read " + name);
    if (H5Sget_simple_extent_npoints(space) != 1) return {};
    return attribute;
}

}  // namespace

Lock::Lock() : held_(library_mutex) {
    if (locks_held++ > 0) return;
    take_driver_failure(true);
    H5Eget_auto2(H5E_DEFAULT, &hosts_handler_, &hosts_data_);
    if (hosts_handler_ != nullptr) H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Lock::~Lock() {
    --locks_held;
    if (hosts_handler_ != nullptr) H5Eset_auto2(H5E_DEFAULT, hosts_handler_, hosts_data_);
}

void check(std::int64_t status, std::string_view action) {
    if (const std::error_code cause = take_driver_failure(status < 0)) {
        H5Eclear2(H5E_DEFAULT);
        throw Error(fmt::format("cannot {}: {}", action, cause.message()), cause);
    }
    if (status >= 0) return;
    std::string reason;
    const H5E_walk2_t take_innermost = [](unsigned depth, const H5E_error2_t* error, void* out) {
        if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(out) = error->desc;
        return 0;
    };
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take_innermost, &reason);
    H5Eclear2(H5E_DEFAULT);
    throw Error(fmt::format("cannot {}{}{}", action, reason.empty() ? "" : ": ", reason));
}

Handle::~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
}

void Handle::close() {
    check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)), "finish writing");
}

Handle string_type() {
    Handle type(H5Tcopy(H5T_C_S1), "make a string type");
    check(H5Tset_size(type, H5T_VARIABLE), "make a string type");
    check(H5Tset_cset(type, H5T_CSET_UTF8), "make a string type");
    return type;
}

bool is_hdf5(const std::filesystem::path& path) {
    if (!is_file(path)) return false;
    return despite_passing_errors([&] {
        const Descriptor file(path, O_RDONLY);
        // The signature follows a user block of 0, 512, 1024, 2048... bytes.
        constexpr std::string_view signature = "\x89HDF\r\n\x1A\n";
        for (std::uint64_t offset = 0;; offset = std::max<std::uint64_t>(512, 2 * offset)) {
            std::string bytes(signature.size(), '\0');
            file.read(offset, bytes);
            if (bytes.size() < signature.size()) return false;
            if (bytes == signature) return true;
        }
    });
}

Handle open_file(const std::filesystem::path& path) {
    return {H5Fopen(path.c_str(), H5F_ACC_RDONLY, unlocked_access()), "open " + path.string()};
}

Handle create_file(const std::filesystem::path& path) {
    return {H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, unlocked_access()),
            "create " + path.string()};
}

bool exists(hid_t parent, const std::string& name) {
    if (name == ".") return true;
    // HDF5 calls it an error if a group on the way is missing, and an error is not an absence.
    if (const std::size_t slash = name.rfind('/'); slash != std::string::npos && slash > 0) {
        const std::string group = name.substr(0, slash);
        if (!exists(parent, group) || H5Iget_type(open(parent, group)) != H5I_GROUP) return false;
    }
    if (!is_true(H5Lexists(parent, name.c_str(), H5P_DEFAULT), name)) return false;
    const bool leads_somewhere = H5Oexists_by_name(parent, name.c_str(), H5P_DEFAULT) > 0;
    check(0, "look for " + name);
    return leads_somewhere;
}

Handle open(hid_t parent, const std::string& name) {
    return {H5Oopen(parent, name.c_str(), H5P_DEFAULT), "open " + name};
}

Handle create_group(hid_t parent, const std::string& name) {
    return {H5Gcreate2(parent, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
            "create " + name};
}

std::vector<std::string> children(hid_t group) {
    std::vector<std::string> names;
    const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* out) {
        static_cast<std::vector<std::string>*>(out)->emplace_back(name);
        return 0;
    };
    check(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names), "list a group");
    return names;
}

std::vector<hsize_t> shape(hid_t dataset) {
    const Handle space(H5Dget_space(dataset), "read a dataset's shape");
    const int rank = H5Sget_simple_extent_ndims(space);
    check(rank, "read a dataset's shape");
    std::vector<hsize_t> extent(rank);
    H5Sget_simple_extent_dims(space, extent.data(), nullptr);
    return extent;
}

std::size_t element_count(hid_t dataset) {
    const hssize_t count =
        H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset), "read a dataset's shape"));
    check(count, "read a dataset's shape");
    return count;
}

std::vector<std::string> read_strings(hid_t parent, const std::string& name) {
    const Handle dataset = open(parent, name);
    const Handle stored_type(H5Dget_type(dataset), "read " + name);
    return read_any_strings(stored_type, element_count(dataset), [&](hid_t type, void* buffer) {
        check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer), "read " + name);
    });
}

Handle write(hid_t parent, const std::string& name, hid_t type, const std::vector<hsize_t>& extent,
             const void* data) {
    Handle dataset(H5Dcreate2(parent, name.c_str(), type, make_space(extent), H5P_DEFAULT,
                              H5P_DEFAULT, H5P_DEFAULT),
                   "create " + name);
    if (element_count(dataset) > 0) {
        check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data), "write " + name);
    }
    return dataset;
}

std::optional<std::string> string_attribute(hid_t object, const std::string& name) {
    const auto attribute = single_valued_attribute(object, name);
    if (!attribute) return {};
    const Handle stored_type(H5Aget_type(*attribute), "read " + name);
    if (H5Tget_class(stored_type) != H5T_STRING) return {};
    return read_any_strings(stored_type, 1, [&](hid_t type, void* buffer) {
        check(H5Aread(*attribute, type, buffer), "read " + name);
    })[0];
}

std::optional<double> number_attribute(hid_t object, const std::string& name) {
    const auto attribute = single_valued_attribute(object, name);
    double value = 0;
    if (!attribute) return {};
    const bool is_number = H5Aread(*attribute, H5T_NATIVE_DOUBLE, &value) >= 0;
    check(0, "read " + name);
    return is_number ? std::optional(value) : std::nullopt;
}

void set_attribute(hid_t object, const std::string& name, hid_t type,
                   const std::vector<hsize_t>& extent, const void* data) {
    const Handle attribute(
        H5Acreate2(object, name.c_str(), type, make_space(extent), H5P_DEFAULT, H5P_DEFAULT),
        "create " + name);
    check(H5Awrite(attribute, type, data), "write " + name);
}

void set_attribute(hid_t object, const std::string& name, const std::string& value) {
    const char* letters = value.c_str();
    set_attribute(object, name, string_type(), {}, &letters);
}

}  // namespace hawkesweep::hdf5
