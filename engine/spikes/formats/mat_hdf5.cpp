#include "spikes/formats/mat_hdf5.hpp"

#include <algorithm>
#include <cstdint>

#include "core/stop.hpp"
#include "spikes/formats/mat_frame.hpp"

namespace hawkesweep::spikes {
namespace {

using Extents = std::vector<std::size_t>;

constexpr std::size_t most_mat_arrays = 2'000'000;

MatVariable make_variable(const char* name, matio_classes kind, matio_types type, Extents extents) {
    MatVariable variable(Mat_VarCreate(name, kind, type, static_cast<int>(extents.size()),
                                       extents.data(), nullptr, 0),
                         Mat_VarFree);
    if (!variable) throw hdf5::Error("an array has an impossible shape");
    return variable;
}

/// MATLAB's first axis is HDF5's last.
Extents matlab_extents(hid_t dataset) {
    const std::vector<hsize_t> shape = hdf5::shape(dataset);
    Extents extents(shape.rbegin(), shape.rend());
    extents.resize(std::max<std::size_t>(extents.size(), 2), 1);
    return extents;
}

H5T_class_t stored_class(hid_t object) {
    if (H5Iget_type(object) != H5I_DATASET) return H5T_NO_CLASS;
    return H5Tget_class(hdf5::Handle(H5Dget_type(object), "read a type"));
}

hobj_ref_t reference_to(hid_t parent, const std::string& name) {
    hobj_ref_t reference = 0;
    hdf5::check(H5Rcreate(&reference, parent, name.c_str(), H5R_OBJECT, -1), "find " + name);
    return reference;
}

std::vector<hobj_ref_t> read_references(hid_t dataset) {
    if (hdf5::element_count(dataset) > most_mat_arrays)
        throw hdf5::Error("there are too many cells");
    std::vector<hobj_ref_t> references(hdf5::element_count(dataset));
    hdf5::check(H5Dread(dataset, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references.data()),
                "read cells");
    return references;
}

template <class T>
void fill_dense(hid_t dataset, hid_t type, Array& array) {
    const auto values = std::make_shared<std::vector<T>>(hdf5::element_count(dataset));
    hdf5::check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values->data()),
                "read an array");
    array.at = [values, rows = array.rows](std::size_t row, std::size_t column) -> double {
        const T value = (*values)[column * rows + row];
        if constexpr (std::is_same_v<T, float>) return meant_by(value);
        return value;
    };
}

template <class T>
std::vector<T> read_sparse_part(hid_t group, const std::string& name) {
    if (!hdf5::exists(group, name)) return {};
    if (static_cast<double>(hdf5::element_count(hdf5::open(group, name))) * sizeof(T) >
        max_variable_bytes) {
        throw hdf5::Error("a sparse matrix is too large");
    }
    return hdf5::read<T>(group, name);
}

void fill_sparse(hid_t group, Array& array) {
    const auto ends = read_sparse_part<std::uint64_t>(group, "jc");
    const auto rows = read_sparse_part<std::uint64_t>(group, "ir");
    const auto values = read_sparse_part<double>(group, "data");
    const auto beyond = [&](std::uint64_t row) { return row >= array.rows; };
    if (ends.size() != array.columns + 1 || !std::is_sorted(ends.begin(), ends.end()) ||
        ends.back() > std::min(rows.size(), values.size()) ||
        std::any_of(rows.begin(), rows.end(), beyond)) {
        throw hdf5::Error("a sparse matrix does not fit its shape");
    }
    array.at = nullptr;
    for (std::size_t column = 0; column < array.columns; ++column) {
        for (std::size_t n = ends[column]; n < ends[column + 1]; ++n)
            array.entries.push_back({rows[n], column, values[n]});
    }
}

}  // namespace

std::vector<MatVariable> MatHdf5::variables() {
    std::vector<MatVariable> found;
    for (const std::string& name : hdf5::children(file_)) {
        if (!name.starts_with('#'))
            found.push_back(describe(reference_to(file_, name), name.c_str(), 0));
    }
    return found;
}

hdf5::Handle MatHdf5::follow(hobj_ref_t reference) const {
    return {H5Rdereference2(file_, H5P_DEFAULT, H5R_OBJECT, &reference), "follow a reference"};
}

MatVariable MatHdf5::describe(hobj_ref_t reference, const char* name, int depth) {
    constexpr int deepest = 64;
    throw_if_stopped();
    if (depth > deepest || ++described_ > most_mat_arrays)
        throw hdf5::Error("there are too many cells");
    const hdf5::Handle object = follow(reference);
    const std::string kind = hdf5::string_attribute(object, "MATLAB_class").value_or("");
    const auto leaf = [&](matio_classes leaf_class, matio_types type, Extents extents) {
        MatVariable variable = make_variable(name, leaf_class, type, std::move(extents));
        stored_at_[variable.get()] = reference;
        return variable;
    };
    if (kind == "char") return leaf(MAT_C_CHAR, MAT_T_UINT8, {1, 1});
    if (hdf5::number_attribute(object, "MATLAB_empty") == 1.0)
        return leaf(MAT_C_DOUBLE, MAT_T_DOUBLE, {0, 0});
    if (const auto rows = hdf5::number_attribute(object, "MATLAB_sparse");
        rows && *rows >= 0 && is_whole(*rows)) {
        const std::size_t columns = hdf5::element_count(hdf5::open(object, "jc")) - 1;
        return leaf(MAT_C_SPARSE, MAT_T_DOUBLE, {static_cast<std::size_t>(*rows), columns});
    }
    if (H5Iget_type(object) == H5I_GROUP && (kind == "struct" || kind.empty()))
        return describe_struct(object, name, depth);
    const H5T_class_t stored = stored_class(object);
    if (stored == H5T_REFERENCE) {
        const std::vector<hobj_ref_t> references = read_references(object);
        MatVariable cells = make_variable(name, MAT_C_CELL, MAT_T_CELL, matlab_extents(object));
        for (int n = 0; n < std::ssize(references); ++n)
            Mat_VarSetCell(cells.get(), n, describe(references[n], nullptr, depth + 1).release());
        return cells;
    }
    const bool is_object = hdf5::number_attribute(object, "MATLAB_object_decode").has_value();
    if (is_object || (stored != H5T_INTEGER && stored != H5T_FLOAT))
        return leaf(MAT_C_OBJECT, MAT_T_UINT8, {1, 1});
    if (kind == "logical" || kind == "uint8")
        return leaf(MAT_C_UINT8, MAT_T_UINT8, matlab_extents(object));
    return kind == "single" ? leaf(MAT_C_SINGLE, MAT_T_SINGLE, matlab_extents(object))
                            : leaf(MAT_C_DOUBLE, MAT_T_DOUBLE, matlab_extents(object));
}

/// Each field of an array of structs has a reference for each element, and no class.
MatVariable MatHdf5::describe_struct(hid_t group, const char* name, int depth) {
    const std::vector<std::string> fields = hdf5::children(group);
    if (fields.empty()) return make_variable(name, MAT_C_DOUBLE, MAT_T_DOUBLE, {0, 0});
    const hdf5::Handle first = hdf5::open(group, fields[0]);
    const bool is_array =
        stored_class(first) == H5T_REFERENCE && !hdf5::string_attribute(first, "MATLAB_class");
    const std::size_t count = is_array ? read_references(first).size() : 1;
    if (count == 0) return make_variable(name, MAT_C_DOUBLE, MAT_T_DOUBLE, {0, 0});
    MatVariable structs = make_variable(name, MAT_C_STRUCT, MAT_T_STRUCT,
                                        is_array ? matlab_extents(first) : Extents{1, 1});
    for (std::size_t field = 0; field < fields.size(); ++field) {
        const auto references = is_array ? read_references(hdf5::open(group, fields[field]))
                                         : std::vector{reference_to(group, fields[field])};
        if (references.size() != count ||
            Mat_VarAddStructField(structs.get(), fields[field].c_str()) != 0) {
            throw hdf5::Error("the fields of a struct do not match");
        }
        for (std::size_t n = 0; n < count; ++n) {
            Mat_VarSetStructFieldByIndex(structs.get(), field, n,
                                         describe(references[n], nullptr, depth + 1).release());
        }
    }
    return structs;
}

void MatHdf5::fill(const matvar_t* variable, Array& array) const {
    const hdf5::Handle object = follow(stored_at_.at(variable));
    switch (variable->class_type) {
        case MAT_C_SPARSE:
            return fill_sparse(object, array);
        case MAT_C_UINT8:
            return fill_dense<std::uint8_t>(object, H5T_NATIVE_UINT8, array);
        case MAT_C_SINGLE:
            return fill_dense<float>(object, H5T_NATIVE_FLOAT, array);
        default:
            return fill_dense<double>(object, H5T_NATIVE_DOUBLE, array);
    }
}

}  // namespace hawkesweep::spikes
