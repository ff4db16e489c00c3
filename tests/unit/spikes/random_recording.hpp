#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <matio.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <random>
#include <string>
#include <vector>

namespace hawkesweep {

using Numbers = std::vector<double>;
using Grid = std::vector<Numbers>;  ///< Rows, perhaps of different lengths.

/// Poisson trains, as whole samples from the start of each trial.
struct RandomRecording {
    static constexpr double sample_rate_hz = 20'000;
    static constexpr double trial_s = 2;

    explicit RandomRecording(unsigned seed) : random(seed) {
        const Grid empty_trials(8 + random() % 8);  // apart: arguments have no fixed order
        samples.assign(2 + random() % 4, empty_trials);
        for (Grid& unit : samples) {
            const unsigned rate_hz = 5 + random() % 10;
            for (Numbers& train : unit) {
                for (double sample = wait(rate_hz); sample < trial_s * sample_rate_hz;
                     sample += wait(rate_hz))
                    train.push_back(sample);
            }
        }
    }

    std::size_t trials() const { return samples[0].size(); }

    /// A row for each unit, with its trials `period_s` apart, in a unit of which a second has so
    /// many.
    Grid joined(double per_second = 1, double period_s = trial_s) const {
        Grid rows(samples.size());
        for (const Numbers& spike : listed(per_second, period_s))
            rows[static_cast<std::size_t>(spike[0]) - 1].push_back(spike[2]);
        return rows;
    }

    /// A row for each spike: its unit and trial, from 1, and its time.
    Grid listed(double per_second = 1, double period_s = trial_s) const {
        Grid rows;
        for (std::size_t trial = 0; trial < trials(); ++trial) {
            for (std::size_t unit = 0; unit < samples.size(); ++unit) {
                for (const double sample : samples[unit][trial]) {
                    const double from_start =
                        sample + static_cast<double>(trial) * period_s * sample_rate_hz;
                    rows.push_back({static_cast<double>(unit + 1), static_cast<double>(trial + 1),
                                    from_start * per_second / sample_rate_hz});
                }
            }
        }
        return rows;
    }

    /// A row for each trial of one unit, in seconds.
    Grid trials_of(std::size_t unit) const {
        Grid rows = samples[unit];
        for (Numbers& row : rows) {
            for (double& time : row) time /= sample_rate_hz;
        }
        return rows;
    }

    std::mt19937 random;
    std::vector<Grid> samples;  ///< [unit][trial][spike]

private:
    double wait(unsigned rate_hz) {
        return std::ceil(-std::log((static_cast<double>(random()) + 0.5) / 0x1p32) *
                         sample_rate_hz / rate_hz);
    }
};

inline Grid padded(Grid rows, double fill = NAN) {
    std::size_t width = 0;
    for (const Numbers& row : rows) width = std::max(width, row.size());
    for (Numbers& row : rows) row.resize(width, fill);
    return rows;
}

inline Grid turned(const Grid& ragged) {
    const Grid rows = padded(ragged);
    Grid columns(rows[0].size());
    for (const Numbers& row : rows) {
        for (std::size_t n = 0; n < row.size(); ++n) columns[n].push_back(row[n]);
    }
    return columns;
}

inline Grid picked(const Grid& rows, const std::vector<std::size_t>& columns) {
    Grid result;
    for (const Numbers& row : rows) {
        result.emplace_back();
        for (const std::size_t column : columns) result.back().push_back(row[column]);
    }
    return result;
}

inline Numbers flat(const Grid& rows) {
    Numbers values;
    for (const Numbers& row : rows) values.insert(values.end(), row.begin(), row.end());
    return values;
}

/// Each row starts with `label`, in which {} is its number from 1.
inline std::string as_text(const Grid& rows, const std::string& separator = ",",
                           const std::string& label = "") {
    std::string text;
    for (std::size_t n = 0; n < rows.size(); ++n) {
        text += fmt::format(fmt::runtime(label), n + 1) +
                fmt::format("{}\n", fmt::join(rows[n], separator));
    }
    return text;
}

inline matvar_t* mat_matrix(const char* name, const Grid& rows) {
    Numbers values = flat(turned(rows));
    std::size_t extents[] = {rows.size(), values.size() / rows.size()};
    return Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, extents, values.data(), 0);
}

inline matvar_t* mat_sparse(const char* name, const Grid& rows) {
    std::vector<mat_uint32_t> places;
    std::vector<mat_uint32_t> ends{0};
    Numbers values;
    for (const Numbers& column : turned(rows)) {
        for (std::size_t row = 0; row < column.size(); ++row) {
            if (column[row] == 0) continue;
            places.push_back(row);
            values.push_back(column[row]);
        }
        ends.push_back(values.size());
    }
    mat_sparse_t sparse{ends.back(),
                        places.data(),
                        ends.back(),
                        ends.data(),
                        static_cast<mat_uint32_t>(ends.size()),
                        ends.back(),
                        values.data()};
    std::size_t extents[] = {rows.size(), rows[0].size()};
    return Mat_VarCreate(name, MAT_C_SPARSE, MAT_T_DOUBLE, 2, extents, &sparse, 0);
}

/// Column by column.
inline matvar_t* mat_cells(const char* name, const Grid& trains, std::size_t rows = 1) {
    std::size_t extents[] = {rows, trains.size() / rows};
    matvar_t* cells = Mat_VarCreate(name, MAT_C_CELL, MAT_T_CELL, 2, extents, nullptr, 0);
    for (int n = 0; n < std::ssize(trains); ++n)
        Mat_VarSetCell(cells, n, mat_matrix(nullptr, {trains[n]}));
    return cells;
}

/// An element for each of `values`, in its one field.
inline matvar_t* mat_structs(const char* name, const char* field,
                             const std::vector<matvar_t*>& values) {
    std::size_t extents[] = {1, values.size()};
    const char* fields[] = {field, nullptr};
    matvar_t* structs = Mat_VarCreate(name, MAT_C_STRUCT, MAT_T_STRUCT, 2, extents, nullptr, 0);
    Mat_VarAddStructField(structs, fields[0]);
    for (std::size_t n = 0; n < values.size(); ++n)
        Mat_VarSetStructFieldByName(structs, field, n, values[n]);
    return structs;
}

/// Version 6 is not compressed, 7 is, and 73 is HDF5. Frees the variables.
inline std::filesystem::path save_mat(const std::filesystem::path& path, int version,
                                      const std::vector<matvar_t*>& variables) {
    mat_t* file = Mat_CreateVer(path.c_str(), nullptr, version == 73 ? MAT_FT_MAT73 : MAT_FT_MAT5);
    for (matvar_t* variable : variables) {
        Mat_VarWrite(file, variable, version == 6 ? MAT_COMPRESSION_NONE : MAT_COMPRESSION_ZLIB);
        Mat_VarFree(variable);
    }
    Mat_Close(file);
    return path;
}

}  // namespace hawkesweep
