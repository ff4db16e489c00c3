#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "spikes/settle.hpp"

namespace hawkesweep::spikes {

/// A view of a matrix in a binary file.
struct Array {
    struct Entry {
        std::size_t row;
        std::size_t column;
        double value;
    };

    std::size_t rows = 0;
    std::size_t columns = 0;
    std::function<double(std::size_t row, std::size_t column)> at;  ///< Unset if it is sparse.
    std::vector<Entry> entries;                                     ///< If it is sparse.
    std::vector<std::size_t> place;  ///< Among other arrays: an index along each axis, from 0.

    bool is_vector() const { return rows <= 1 || columns <= 1; }
    std::size_t size() const { return rows * columns; }
    double operator[](std::size_t n) const { return rows == 1 ? at(0, n) : at(n % rows, n / rows); }
};

/// One array, or those in the cells of another.
struct ArraySet {
    std::vector<Array> arrays;
    std::optional<TimeUnit> stated_unit;
    bool called_trials = false;
    bool called_units = false;

    /// For a single vector of times: vectors that give each spike's unit or trial.
    std::optional<Array> units;
    std::optional<Array> trials;
};

/// Reads arrays in whichever layout they have.
Recording read_arrays(const ArraySet& set, const ReadOptions& options, const std::string& source);

}  // namespace hawkesweep::spikes
