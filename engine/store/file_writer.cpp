#include "store/file_writer.hpp"

#include <H5DSpublic.h>

#include <algorithm>
#include <numeric>

#include "hawkesweep/version.hpp"
#include "store/dataset_rows.hpp"
#include "store/description_json.hpp"

namespace hawkesweep {
namespace {

using DimensionSizes = std::map<std::string, std::int64_t>;
using DimensionScales = std::map<std::string, hdf5::Handle>;

void write_root_attributes(hid_t file, const SweepDescription& description,
                           const std::set<std::string>& programs) {
    hdf5::set_attribute(file, "format", std::string(store_format_name));
    hdf5::set_attribute(file, "format_version", std::int32_t{format_version_for(description)});
    hdf5::set_attribute(file, "name", description.name);
    hdf5::set_attribute(file, "sweep_yaml", description.resolved_yaml);
    hdf5::set_attribute(file, "input_checksums", to_json_object(description.input_checksums));
    hdf5::set_attribute(file, "description_json", description_to_json(description));
    hdf5::set_attribute(file, "program_version", std::string(version()));
    hdf5::set_attribute(file, "program_commit", std::string(commit()));
    std::string builds;
    for (const std::string& build : programs) builds += (builds.empty() ? "" : " ") + build;
    hdf5::set_attribute(file, "computed_by", builds);
}

/// Chunks let a list grow, take no room until written, and carry a checksum each.
hdf5::Handle chunked_layout(const Column& column, std::vector<hsize_t> chunk, std::int64_t rows) {
    constexpr std::int64_t values_in_chunk = 1 << 14;
    for (hsize_t& length : chunk) length = std::max<hsize_t>(length, 1);
    const auto row_size = std::accumulate(chunk.begin() + 1, chunk.end(), std::int64_t{1},
                                          std::multiplies<std::int64_t>());
    // Equal chunks, since the last takes its full room however little of it is used.
    const std::int64_t chunks = rows * row_size / values_in_chunk + 1;
    chunk[0] = std::max<std::int64_t>(1, (rows + chunks - 1) / chunks);

    hdf5::Handle layout(H5Pcreate(H5P_DATASET_CREATE), "make a property list");
    hdf5::check(H5Pset_chunk(layout, static_cast<int>(chunk.size()), chunk.data()), "set chunks");
    hdf5::check(H5Pset_obj_track_times(layout, false), "leave out times");
    std::visit(
        [&]<class T>(std::vector<T>*) {
            if constexpr (std::is_arithmetic_v<T>) {
                const T fill = column.name == "status" ? T{} : missing_value<T>();
                hdf5::check(H5Pset_fill_value(layout, hdf5::native_type<T>(), &fill), "set a fill");
                hdf5::check(H5Pset_fletcher32(layout), "set a checksum");
            }
        },
        column.values);
    return layout;
}

hdf5::Handle create_dataset(hid_t file, const Column& column, const DimensionSizes& sizes) {
    std::vector<hsize_t> extent;
    std::vector<hsize_t> limit;
    for (const std::string& dimension : column.dimensions) {
        extent.push_back(sizes.contains(dimension) ? sizes.at(dimension) : 0);
        limit.push_back(extent.back() > 0 ? extent.back() : H5S_UNLIMITED);
    }
    // How long a list will be is not known; about one row for each network is a fair guess.
    const auto rows = extent[0] > 0 ? static_cast<std::int64_t>(extent[0]) : sizes.at("network");
    const hdf5::Handle space(
        H5Screate_simple(static_cast<int>(extent.size()), extent.data(), limit.data()),
        "make a dataspace");
    return {H5Dcreate2(file, column.name.c_str(), element_type(column.values), space, H5P_DEFAULT,
                       chunked_layout(column, extent, rows), H5P_DEFAULT),
            "create " + column.name};
}

void describe_dataset(hid_t dataset, const Column& column, const DimensionScales& scales) {
    for (unsigned axis = 0; axis < column.dimensions.size(); ++axis) {
        hdf5::check(H5DSattach_scale(dataset, scales.at(column.dimensions[axis]), axis),
                    "attach a dimension to " + column.name);
    }
    if (!column.long_name.empty()) hdf5::set_attribute(dataset, "long_name", column.long_name);
    if (!column.units.empty()) hdf5::set_attribute(dataset, "units", column.units);
    if (const std::string& meanings = column.flag_meanings; !meanings.empty()) {
        std::vector<std::int8_t> codes(std::count(meanings.begin(), meanings.end(), ' ') + 1);
        std::iota(codes.begin(), codes.end(), 0);
        hdf5::set_attribute(dataset, "flag_values", H5T_NATIVE_INT8, {codes.size()}, codes.data());
        hdf5::set_attribute(dataset, "flag_meanings", meanings);
    }
}

/// The methods' names for `method`, and 0, 1, 2... for any other dimension.
hdf5::Handle create_coordinate(hid_t file, const std::string& name, const DimensionSizes& sizes,
                               std::vector<std::string> methods) {
    std::vector<std::int64_t> indices;
    const bool is_method = name == "method";
    const Column column{
        name, is_method ? Column::Values(&methods) : Column::Values(&indices), {name}};
    hdf5::Handle scale = create_dataset(file, column, sizes);
    constexpr std::int64_t step = 1 << 20;
    for (std::int64_t first = 0; first < sizes.at(name); first += step) {
        indices.resize(std::min(step, sizes.at(name) - first));
        std::iota(indices.begin(), indices.end(), first);
        write_rows(scale, {first, std::ssize(indices)}, column.values);
    }
    hdf5::check(H5DSset_scale(scale, name.c_str()), "make a dimension");
    return scale;
}

/// A list's dimension holds no values, and netCDF knows such a one by this name.
hdf5::Handle create_list_dimension(hid_t file, const std::string& name,
                                   const DimensionSizes& sizes) {
    std::vector<std::int8_t> unused;
    hdf5::Handle scale = create_dataset(file, {name, &unused, {name}}, sizes);
    hdf5::check(H5DSset_scale(scale, "This is a netCDF dimension but not a netCDF variable."),
                "make a dimension");
    return scale;
}

}  // namespace

void write_store_file(hid_t file, const SweepDescription& description,
                      const std::set<std::string>& programs, const BlockSource& source) {
    write_root_attributes(file, description, programs);
    const DimensionSizes sizes = dimension_sizes(description);
    DimensionScales scales;
    for (const auto& [name, size] : sizes) {
        scales.emplace(name, create_coordinate(file, name, sizes, description.methods));
    }
    for (const std::string& name : list_dimensions) {
        scales.emplace(name, create_list_dimension(file, name, sizes));
    }
    Columns columns(description);
    std::vector<hdf5::Handle> datasets;
    for (const Column& column : columns.all()) {
        datasets.push_back(create_dataset(file, column, sizes));
        describe_dataset(datasets.back(), column, scales);
    }

    const std::int64_t step = columns.block_size();
    for (std::int64_t first = 0; first < description.count; first += step) {
        const RowRange block{first, std::min(step, description.count - first)};
        const std::vector<NetworkResult> results = source(block);
        if (results.empty()) continue;
        columns.start_block(block);
        for (const NetworkResult& result : results) columns.put(result);
        for (std::size_t i = 0; i < datasets.size(); ++i) {
            const Column& column = columns.all()[i];
            write_rows(datasets[i], columns.rows(column), column.values);
        }
    }

    for (std::size_t i = 0; i < datasets.size(); ++i) {
        const std::string& dimension = columns.all()[i].dimensions[0];
        if (!sizes.contains(dimension)) {
            hdf5::check(H5Dset_extent(scales.at(dimension), hdf5::shape(datasets[i]).data()),
                        "lengthen a dimension");
        }
        datasets[i].close();
    }
    for (auto& [name, scale] : scales) scale.close();
}

}  // namespace hawkesweep
