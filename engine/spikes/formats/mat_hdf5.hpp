#pragma once

#include <matio.h>

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "io/hdf5.hpp"
#include "spikes/layouts/arrays.hpp"

namespace hawkesweep::spikes {

using MatVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

/// A MAT file of version 7.3, which is HDF5, as matio's variables. matio's own reader of this
/// version is passed by, since 1.5.23 fails on the structs that hdf5storage writes and hides the
/// variables after them. Throws hdf5::Error.
class MatHdf5 {
public:
    explicit MatHdf5(const std::filesystem::path& path) : file_(hdf5::open_file(path)) {}

    /// Their classes and shapes, without numbers.
    std::vector<MatVariable> variables();

    /// Gives an array that has the shape of one of those, or of a part of one, its numbers.
    void fill(const matvar_t* variable, Array& array) const;

private:
    MatVariable describe(hobj_ref_t reference, const char* name, int depth);
    MatVariable describe_struct(hid_t group, const char* name, int depth);
    hdf5::Handle follow(hobj_ref_t reference) const;

    hdf5::Handle file_;
    std::map<const matvar_t*, hobj_ref_t> stored_at_;
    std::size_t described_ = 0;
};

}  // namespace hawkesweep::spikes
