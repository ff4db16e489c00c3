#include "store/dataset_rows.hpp"

namespace hawkesweep {
namespace {

template <class T>
constexpr bool is_text = std::is_same_v<T, std::string>;

struct RowSelection {
    hdf5::Handle in_file;
    hdf5::Handle in_memory;
};

RowSelection select_rows(hid_t dataset, RowRange rows) {
    std::vector<hsize_t> extent = hdf5::shape(dataset);
    std::vector<hsize_t> start(extent.size());
    start[0] = rows.first;
    extent[0] = rows.count;
    RowSelection selection{
        {H5Dget_space(dataset), "select rows"},
        {H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr), "select rows"}};
    hdf5::check(H5Sselect_hyperslab(selection.in_file, H5S_SELECT_SET, start.data(), nullptr,
                                    extent.data(), nullptr),
                "select rows");
    return selection;
}

void require_rows(hid_t dataset, RowRange rows, std::int64_t row_size) {
    const std::vector<hsize_t> extent = hdf5::shape(dataset);
    if (extent.empty() || rows.count < 0 ||
        static_cast<std::int64_t>(extent[0]) < rows.first + rows.count ||
        hdf5::element_count(dataset) != extent[0] * row_size) {
        throw hdf5::Error("a dataset has the wrong shape");
    }
}

}  // namespace

hdf5::Handle element_type(const Column::Values& values) {
    return std::visit(
        []<class T>(std::vector<T>*) -> hdf5::Handle {
            if constexpr (is_text<T>) {
                return hdf5::string_type();
            } else {
                return {H5Tcopy(hdf5::native_type<T>()), "copy a type"};
            }
        },
        values);
}

void write_rows(hid_t dataset, RowRange rows, const Column::Values& values) {
    if (std::visit([](const auto* vector) { return vector->empty(); }, values)) return;
    std::vector<hsize_t> extent = hdf5::shape(dataset);
    if (const hsize_t end = rows.first + rows.count; end > extent[0]) {
        extent[0] = end;
        hdf5::check(H5Dset_extent(dataset, extent.data()), "lengthen a dataset");
    }
    std::vector<const char*> letters;
    const void* data = std::visit(
        [&]<class T>(const std::vector<T>* vector) -> const void* {
            if constexpr (is_text<T>) {
                for (const std::string& text : *vector) letters.push_back(text.c_str());
                return letters.data();
            } else {
                return vector->data();
            }
        },
        values);
    const RowSelection selection = select_rows(dataset, rows);
    hdf5::check(H5Dwrite(dataset, element_type(values), selection.in_memory, selection.in_file,
                         H5P_DEFAULT, data),
                "write a dataset");
}

void read_rows(hid_t dataset, RowRange rows, std::int64_t row_size, const Column::Values& values) {
    require_rows(dataset, rows, row_size);
    const auto read_into = [&](void* data) {
        const RowSelection selection = select_rows(dataset, rows);
        hdf5::check(H5Dread(dataset, element_type(values), selection.in_memory, selection.in_file,
                            H5P_DEFAULT, data),
                    "read a dataset");
    };
    std::visit(
        [&]<class T>(std::vector<T>* vector) {
            vector->resize(rows.count * row_size);
            if (vector->empty()) return;
            if constexpr (is_text<T>) {
                std::vector<char*> letters(vector->size());
                read_into(letters.data());
                for (std::size_t i = 0; i < letters.size(); ++i) {
                    (*vector)[i] = letters[i] != nullptr ? letters[i] : "";
                    H5free_memory(letters[i]);
                }
            } else {
                read_into(vector->data());
            }
        },
        values);
}

}  // namespace hawkesweep
