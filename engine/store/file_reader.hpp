#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "io/hdf5.hpp"
#include "store/columns.hpp"

namespace hawkesweep {

/// A store's HDF5 file alone, without the journals beside it. It is for one thread at a time.
/// Anything but a sound store of a known version throws InputError, and a failure of the file
/// system std::system_error.
class StoreFileReader {
public:
    explicit StoreFileReader(std::filesystem::path path);
    ~StoreFileReader();

    const SweepDescription& description() const { return columns_->description(); }

    const std::set<std::string>& programs() const { return programs_; }

    /// For use under hdf5::lock().
    hid_t handle() const { return *file_; }

    /// Visits the networks that are done or failed, in order.
    void scan(const std::function<void(std::int64_t, const Outcome&)>& visit);

    /// Of a network that is done or failed. Its neighbours are read along with it, and kept.
    NetworkResult read(std::int64_t id);

private:
    void read_columns(const std::function<bool(const Column&)>& wanted);
    [[noreturn]] void fail(const std::exception& cause) const;

    std::filesystem::path path_;
    std::optional<hdf5::Handle> file_;
    std::unique_ptr<Columns> columns_;
    std::set<std::string> programs_;
    std::optional<RowRange> loaded_block_;
};

}  // namespace hawkesweep
