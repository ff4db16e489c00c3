#include "microcircuit/sonata_writer.hpp"

#include "hawkesweep/version.hpp"
#include "microcircuit/plan.hpp"

namespace hawkesweep::microcircuit {
namespace {

constexpr hsize_t spikes_per_chunk = 1 << 13;

std::string group_name(int population) {
    return "spikes/" + std::string(population_names[population]);
}

template <class T>
hdf5::Handle create_column(hid_t group, const char* name) {
    const hsize_t empty = 0;
    const hsize_t unlimited = H5S_UNLIMITED;
    const hdf5::Handle space(H5Screate_simple(1, &empty, &unlimited), "describe a column");
    const hdf5::Handle layout(H5Pcreate(H5P_DATASET_CREATE), "describe a column");
    hdf5::check(H5Pset_chunk(layout, 1, &spikes_per_chunk), "describe a column");
    if (H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0) {
        hdf5::check(H5Pset_shuffle(layout), "describe a column");
        hdf5::check(H5Pset_deflate(layout, 1), "describe a column");
    }
    return {
        H5Dcreate2(group, name, hdf5::native_type<T>(), space, H5P_DEFAULT, layout, H5P_DEFAULT),
        "create a column of spikes"};
}

template <class T>
void move_to_column(hid_t file, const std::string& name, std::vector<T>& values) {
    const std::string_view action = "write the spikes";
    hdf5::Handle column = hdf5::open(file, name);
    const hsize_t start = hdf5::element_count(column);
    const hsize_t count = values.size();
    const hsize_t total = start + count;
    hdf5::check(H5Dset_extent(column, &total), action);
    const hdf5::Handle source(H5Screate_simple(1, &count, nullptr), action);
    const hdf5::Handle place(H5Dget_space(column), action);
    hdf5::check(H5Sselect_hyperslab(place, H5S_SELECT_SET, &start, nullptr, &count, nullptr),
                action);
    hdf5::check(H5Dwrite(column, hdf5::native_type<T>(), source, place, H5P_DEFAULT, values.data()),
                action);
    column.close();
    values.clear();
}

void mark_sorted_by_time(hid_t group) {
    const hdf5::Handle type(H5Tenum_create(H5T_NATIVE_UINT8), "describe the sorting");
    const std::array names{"none", "by_id", "by_time"};
    const std::uint8_t by_time = 2;
    for (std::uint8_t code = 0; code <= by_time; ++code) {
        hdf5::check(H5Tenum_insert(type, names[code], &code), "describe the sorting");
    }
    hdf5::set_attribute(group, "sorting", type, {}, &by_time);
}

}  // namespace

SonataWriter::SonataWriter(const std::filesystem::path& path, const Settings& settings)
    : settings_(settings), staged_(path) {
    const auto lock = hdf5::lock();
    hdf5::Handle file = hdf5::create_file(staged_.path());
    const std::uint32_t magic = 0x0A7A;
    const std::array<std::uint32_t, 2> sonata_version{0, 1};
    hdf5::set_attribute(file, "magic", H5T_NATIVE_UINT32, {}, &magic);
    hdf5::set_attribute(file, "version", H5T_NATIVE_UINT32, {2}, sonata_version.data());
    hdf5::set_attribute(file, "hawkesweep_version", std::string(version()));
    hdf5::set_attribute(file, "settings", to_yaml(settings));
    hdf5::create_group(file, "spikes");
    for (int population = 0; population < population_count; ++population) {
        if (!settings.record[population]) continue;
        const hdf5::Handle group = hdf5::create_group(file, group_name(population));
        mark_sorted_by_time(group);
        hdf5::set_attribute(group, "start_ms", 0.0);
        hdf5::set_attribute(group, "stop_ms",
                            1.0 * to_steps(settings.duration_s * 1000) / steps_per_ms);
        hdf5::set_attribute(create_column<double>(group, "timestamps"), "units", "ms");
        create_column<std::uint64_t>(group, "node_ids");
    }
    file_ = std::move(file);
}

SonataWriter::~SonataWriter() {
    const auto lock = hdf5::lock();
    file_.reset();
}

void SonataWriter::add(int population, int neuron, double time_ms) {
    if (!settings_.record[population]) return;
    Pending& pending = pending_[population];
    pending.times_ms.push_back(time_ms);
    pending.neurons.push_back(neuron);
    if (pending.neurons.size() == 4 * spikes_per_chunk) flush(population);
}

void SonataWriter::flush(int population) {
    Pending& pending = pending_[population];
    if (pending.neurons.empty()) return;
    const auto lock = hdf5::lock();
    move_to_column(*file_, group_name(population) + "/timestamps", pending.times_ms);
    move_to_column(*file_, group_name(population) + "/node_ids", pending.neurons);
}

void SonataWriter::commit(const Activity& activity) {
    const auto lock = hdf5::lock();
    std::array<const char*, population_count> names{};
    for (int population = 0; population < population_count; ++population) {
        flush(population);
        names[population] = population_names[population].data();
    }
    const std::vector<hsize_t> extent{population_count};
    hdf5::set_attribute(*file_, "populations", hdf5::string_type(), extent, names.data());
    hdf5::set_attribute(*file_, "neurons", H5T_NATIVE_INT, extent, activity.neurons.data());
    hdf5::set_attribute(*file_, "rates_hz", H5T_NATIVE_DOUBLE, extent, activity.rate_hz.data());
    hdf5::set_attribute(*file_, "cvs", H5T_NATIVE_DOUBLE, extent, activity.interval_cv.data());
    file_->close();
    staged_.commit();
}

}  // namespace hawkesweep::microcircuit
