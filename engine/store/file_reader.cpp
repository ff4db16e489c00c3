#include "store/file_reader.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <sstream>

#include "hawkesweep/errors.hpp"
#include "io/file_errors.hpp"
#include "store/dataset_rows.hpp"
#include "store/description_json.hpp"

namespace hawkesweep {

StoreFileReader::StoreFileReader(std::filesystem::path path) : path_(std::move(path)) {
    const auto refuse = [&](std::string_view reason) {
        throw InputError(fmt::format("{}: {}", path_.string(), reason));
    };
    if (access(path_.c_str(), R_OK) != 0) {
        if (may_pass(errno)) throw_file_error("read", path_);
        refuse("cannot read it: " + std::generic_category().message(errno));
    }
    if (!hdf5::is_hdf5(path_)) {
        refuse("it is not a hawkesweep store, nor any HDF5 file");
    }
    const auto held = hdf5::lock();
    try {
        hdf5::Handle file = hdf5::open_file(path_);
        if (hdf5::string_attribute(file, "format") != store_format_name) {
            refuse("it is an HDF5 file, but not a hawkesweep store");
        }
        require_known_version(hdf5::number_attribute(file, "format_version").value_or(0), path_);
        columns_ = std::make_unique<Columns>(description_from_json(
            hdf5::string_attribute(file, "description_json").value_or(""), path_.string()));
        std::istringstream builds(hdf5::string_attribute(file, "computed_by").value_or(""));
        for (std::string build; builds >> build;) programs_.insert(build);
        file_ = std::move(file);
    } catch (const hdf5::Error& error) {
        fail(error);
    }
}

StoreFileReader::~StoreFileReader() {
    const auto held = hdf5::lock();
    file_.reset();
}

void StoreFileReader::scan(const std::function<void(std::int64_t, const Outcome&)>& visit) {
    constexpr std::int64_t step = 1 << 16;
    const auto methods = std::ssize(description().methods);
    std::vector<std::int8_t> status;
    std::vector<std::int8_t> diverged;
    std::vector<std::int8_t> predicted;
    std::vector<std::int32_t> orbit_count;
    for (std::int64_t first = 0; first < description().count; first += step) {
        const RowRange rows{first, std::min(step, description().count - first)};
        try {
            const auto held = hdf5::lock();
            read_rows(hdf5::open(*file_, "status"), rows, 1, &status);
            if (std::count(status.begin(), status.end(), 0) == rows.count) continue;
            read_rows(hdf5::open(*file_, "diverged"), rows, 1, &diverged);
            read_rows(hdf5::open(*file_, "predicted"), rows, methods, &predicted);
            read_rows(hdf5::open(*file_, "orbit_count"), rows, methods, &orbit_count);
        } catch (const hdf5::Error& error) {
            fail(error);
        }
        for (std::int64_t row = 0; row < rows.count; ++row) {
            Outcome outcome{static_cast<Status>(status[row]), diverged[row] == 1};
            if (outcome.status != Status::done && outcome.status != Status::failed) continue;
            for (std::int64_t m = 0; m < methods; ++m) {
                if (predicted[row * methods + m] == 1) outcome.predicted |= 1U << m;
                if (orbit_count[row * methods + m] > 0) outcome.has_orbit |= 1U << m;
            }
            visit(first + row, outcome);
        }
    }
}

NetworkResult StoreFileReader::read(std::int64_t id) {
    try {
        if (!loaded_block_ || id < loaded_block_->first ||
            id >= loaded_block_->first + loaded_block_->count) {
            const RowRange block{id, std::min(columns_->block_size(), description().count - id)};
            loaded_block_.reset();
            columns_->start_block(block);
            read_columns([](const Column& column) { return column.dimensions[0] == "network"; });
            columns_->locate_lists();
            read_columns([](const Column& column) { return column.dimensions[0] != "network"; });
            loaded_block_ = block;
        }
        return columns_->get(id);
    } catch (const hdf5::Error& error) {
        fail(error);
    } catch (const std::out_of_range& error) {
        fail(error);
    }
}

void StoreFileReader::read_columns(const std::function<bool(const Column&)>& wanted) {
    const auto held = hdf5::lock();
    for (const Column& column : columns_->all()) {
        if (!wanted(column)) continue;
        read_rows(hdf5::open(*file_, column.name), columns_->rows(column),
                  columns_->row_size(column), column.values);
    }
}

void StoreFileReader::fail(const std::exception& cause) const {
    if (const auto* error = dynamic_cast<const hdf5::Error*>(&cause); error && error->cause()) {
        throw std::system_error(error->cause(), "cannot read " + path_.string());
    }
    throw InputError(
        fmt::format("{}: the file is damaged ({}). Move it away and run the sweep again; work "
                    "that is in {}.parts is kept",
                    path_.string(), cause.what(), path_.filename().string()));
}

}  // namespace hawkesweep
