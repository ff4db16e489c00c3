#pragma once

#include <matio.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "spikes/formats/mat_hdf5.hpp"

namespace hawkesweep::spikes {

/// The numeric arrays of a MATLAB file, by their paths through its structs and cells. The caller
/// holds hdf5::lock(), since version 7.3 is HDF5 and matio's messages have one listener. Throws
/// InputError, or hdf5::Error for a damaged file of that version.
class MatFile {
public:
    /// Where a path such as "trial.spikes" leads: to one array, or to one in each cell or element.
    struct Part {
        matvar_t* variable;
        std::vector<std::size_t> place;
    };
    using Parts = std::vector<Part>;

    explicit MatFile(const std::filesystem::path& path);

    /// All that lead to numbers, more than single ones.
    std::vector<std::string> numeric_paths() const;

    /// Empty if there is no such path. A name may have an index from 1: "spikes{3}",
    /// "cell(2).times".
    Parts find(const std::string& path) const;

    /// Reads their numbers, which last as long as this does.
    std::vector<Array> load(const Parts& parts) const;

    /// Whether it holds tables or other objects, which only MATLAB reads.
    bool has_objects() const;

    static std::string describe_shape(const Parts& parts);

private:
    void check_for_complaints() const;
    Array view(const Part& part) const;

    std::string source_;
    std::unique_ptr<mat_t, decltype(&Mat_Close)> file_{nullptr, Mat_Close};
    std::optional<MatHdf5> version_7_3_;
    std::vector<MatVariable> variables_;
};

}  // namespace hawkesweep::spikes
