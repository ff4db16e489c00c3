#include "spikes/formats/hdf5_times.hpp"

#include <fmt/format.h>

#include <array>
#include <cstring>

#include "core/memory.hpp"
#include "io/hdf5.hpp"
#include "io/text.hpp"

namespace hawkesweep::spikes {
namespace {

constexpr H5Z_filter_t lzf_filter = 32000;

/// h5py's third setting is the size of a chunk.
std::size_t read_lzf_chunk(unsigned flags, std::size_t setting_count, const unsigned* settings,
                           std::size_t size, std::size_t* capacity, void** buffer) noexcept {
    if ((flags & H5Z_FLAG_REVERSE) == 0) return 0;
    const std::vector<unsigned char> bytes =
        expand_lzf({static_cast<unsigned char*>(*buffer), size});
    if (bytes.empty() || (setting_count > 2 && bytes.size() < settings[2])) return 0;
    void* larger = H5resize_memory(*buffer, bytes.size());
    if (larger == nullptr) return 0;
    *buffer = std::memcpy(larger, bytes.data(), bytes.size());
    return *capacity = bytes.size();
}

void require_known_filters(hid_t dataset, const std::string& name) {
    const hdf5::Handle settings(H5Dget_create_plist(dataset), "read " + name);
    for (int n = 0; n < H5Pget_nfilters(settings); ++n) {
        std::array<char, 32> title{};
        const H5Z_filter_t filter = H5Pget_filter2(settings, n, nullptr, nullptr, nullptr,
                                                   title.size() - 1, title.data(), nullptr);
        if (H5Zfilter_avail(filter) > 0) continue;
        throw hdf5::Error(fmt::format(
            "{} is compressed with {} (filter {}), which this HDF5 library lacks; set "
            "HDF5_PLUGIN_PATH to a folder with its plugin, or write the file again with gzip",
            name, in_quotes(title.data()), filter));
    }
}

}  // namespace

std::vector<double> read_hdf5_times(hid_t parent, const std::string& name, const TimeScale& scale) {
    const hdf5::Handle dataset = hdf5::open(parent, name);
    require_known_filters(dataset, name);
    const auto count = static_cast<double>(hdf5::element_count(dataset));
    if (count > 1e6 && 2 * count * sizeof(double) > available_memory().bytes) {
        throw hdf5::Error(
            fmt::format("{} has {:.3g} values, too many for the memory that is free", name, count));
    }
    const hdf5::Handle type(H5Dget_type(dataset), "read the type of " + name);
    const bool single = H5Tget_class(type) == H5T_FLOAT && H5Tget_size(type) == sizeof(float);
    const double per_second = scale.per_second();
    std::vector<double> times = hdf5::read<double>(parent, name);
    for (double& time : times) {
        time = single
                   ? meant_by(static_cast<float>(time), scale.unit.decimals) / scale.sample_rate_hz
                   : time / per_second;
    }
    return times;
}

/// Each control byte starts a run of literal bytes, or a copy of earlier ones.
std::vector<unsigned char> expand_lzf(std::span<const unsigned char> packed) {
    std::vector<unsigned char> bytes;
    for (auto next = packed.begin(); next != packed.end();) {
        const int control = *next++;
        int length = control >> 5;
        const int needed = length == 0 ? control + 1 : length == 7 ? 2 : 1;
        if (packed.end() - next < needed) return {};
        if (length == 0) {
            bytes.insert(bytes.end(), next, next + needed);
            next += needed;
            continue;
        }
        if (length == 7) length += *next++;
        const std::size_t distance = ((control & 31) << 8) + *next++ + 1;
        if (distance > bytes.size()) return {};
        for (int n = 0; n < length + 2; ++n) bytes.push_back(bytes[bytes.size() - distance]);
    }
    return bytes;
}

void learn_lzf() {
    static const H5Z_class2_t filter{H5Z_CLASS_T_VERS, lzf_filter,    0, 1, "lzf", nullptr,
                                     nullptr,          read_lzf_chunk};
    if (H5Zfilter_avail(lzf_filter) <= 0) hdf5::check(H5Zregister(&filter), "register LZF");
}

}  // namespace hawkesweep::spikes
