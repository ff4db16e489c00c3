#include "run/footprint.hpp"

#include <fmt/core.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <cerrno>
#include <cmath>

#include "core/blas.hpp"
#include "core/memory.hpp"
#include "hawkesweep/errors.hpp"
#include "model/basis.hpp"
#include "store/columns.hpp"

namespace hawkesweep {
namespace {

double bytes_in_row(const SweepDescription& sweep) {
    const Columns columns(sweep);
    double bytes = sizeof(std::int64_t);  // the id
    for (const Column& column : columns.all()) {
        if (column.dimensions[0] != "network") continue;
        const auto width = []<class T>(std::vector<T>*) {
            return std::min(sizeof(T), sizeof(double));
        };
        bytes += static_cast<double>(columns.row_size(column) * std::visit(width, column.values));
    }
    return bytes;
}

}  // namespace

Footprint::Footprint(const SweepDescription& sweep)
    : index(static_cast<double>(sweep.count) * Store::bytes_per_network()),
      row(bytes_in_row(sweep)) {
    const double neurons = sweep.neurons;
    const double couplings = neurons * neurons * basis_size(sweep.form) * sizeof(double);
    const double counts = neurons * sweep.realizations;
    // A spike count takes a byte at the least. The rest is the frame, the outcome and the timings.
    constexpr double fixed_bytes = 60;
    record = fixed_bytes + neurons * sizeof(double) + couplings + counts + sweep.realizations;
    const double result = couplings + counts * sizeof(std::int64_t);
    // The result beside its record and its frame; and then beside its row, and a chunk of that
    // before and after its checksum.
    thread = result + 2 * record;
    assembly = result + row + 2 * std::max(couplings, counts * sizeof(double));
}

double Footprint::memory(int threads, bool assembles) const {
    constexpr double working_bytes = 30e6;  // HDF5's buffers, a block of rows, a thread's stack
    return working_bytes + index + std::max(threads * thread, assembles ? assembly : 0);
}

double Footprint::disk(const StoreCounts& share, bool assembles) const {
    return static_cast<double>(share.pending()) * record +
           (assembles ? static_cast<double>(share.total) * row : 0);
}

double Footprint::most_threads(double memory_bytes, double address_bytes) const {
    // Each further thread maps a buffer for OpenBLAS, and less than as much for its stack and heap.
    const double further = (address_bytes - thread) / (thread + 2 * blas_buffer_bytes);
    return std::floor(std::max(0.0, std::min(memory_bytes / thread, 1 + further)));
}

void require_memory(double bytes, double held_bytes) {
    MemoryRoom room = available_memory();
    room.bytes += held_bytes;
    if (bytes <= room.bytes) return;
    throw InputError(fmt::format(
        "the sweep needs at least {} of memory, and {} leaves {}. Give it more, or lower "
        "networks.count, networks.neurons or simulation.realizations",
        readable_size(bytes), room.limited_by, readable_size(room.bytes)));
}

void require_disk(const std::filesystem::path& store, double bytes) {
    // So little is soon written, and a full disk loses nothing.
    constexpr double worth_checking = 64e6;
    if (bytes < worth_checking) return;
    struct statvfs disk {};
    const std::filesystem::path folder = folder_of(link_target(store));
    despite_passing_errors([&] {
        if (statvfs(folder.c_str(), &disk) != 0 && may_pass(errno))
            throw_file_error("read", folder);
    });
    const double room = static_cast<double>(disk.f_bavail) * static_cast<double>(disk.f_frsize);
    if (disk.f_blocks == 0 || bytes <= room) return;  // some file systems do not say
    throw InputError(fmt::format(
        "{}: the sweep needs at least {} more on its disk, which has {} free. Make room, or name "
        "a store on another disk",
        store.string(), readable_size(bytes), readable_size(room)));
}

std::string readable_size(double bytes) {
    if (bytes >= 1e12) return fmt::format("{:.1f} TB", bytes / 1e12);
    if (bytes >= 1e9) return fmt::format("{:.1f} GB", bytes / 1e9);
    return fmt::format("{:.0f} MB", std::ceil(bytes / 1e6));
}

}  // namespace hawkesweep
