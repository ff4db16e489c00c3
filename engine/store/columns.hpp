#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <string>
#include <type_traits>
#include <variant>
#include <vector>

#include "store/format.hpp"
#include "sweep/description.hpp"

namespace hawkesweep {

/// What the rows of pending and failed networks hold.
template <class T>
T missing_value() {
    if constexpr (std::is_floating_point_v<T>) return std::numeric_limits<T>::quiet_NaN();
    if constexpr (std::is_integral_v<T>) return -1;
    return T{};
}

/// One dataset of the HDF5 file, and the values of it that are in memory.
struct Column {
    using Values =
        std::variant<std::vector<std::int8_t>*, std::vector<std::int32_t>*,
                     std::vector<std::int64_t>*, std::vector<double>*, std::vector<std::string>*>;

    std::string name;
    Values values;
    std::vector<std::string> dimensions;  ///< The first is `network` or one of list_dimensions.
    std::string long_name;
    std::string units;
    std::string flag_meanings;  ///< Of the codes 0, 1, 2...
};

/// The rows [first, first + count) of a dimension.
struct RowRange {
    std::int64_t first = 0;
    std::int64_t count = 0;
};

/// A network has any number of these, so each has a dimension of its own, in order of network.
extern const std::vector<std::string> list_dimensions;

/// The length of each of the other dimensions.
std::map<std::string, std::int64_t> dimension_sizes(const SweepDescription& description);

/// A block of consecutive networks in the layout of the HDF5 file.
class Columns {
public:
    explicit Columns(SweepDescription description);
    Columns(const Columns&) = delete;
    Columns& operator=(const Columns&) = delete;

    const SweepDescription& description() const { return description_; }
    const std::vector<Column>& all() const { return columns_; }

    /// The values in one row of a column.
    std::int64_t row_size(const Column& column) const;

    /// How many networks make a block of a few megabytes.
    std::int64_t block_size() const;

    /// The rows of a column that this block covers.
    RowRange rows(const Column& column) const { return rows_.at(column.dimensions[0]); }

    /// Starts a block of pending networks, whose lists go on from those of the block before.
    void start_block(RowRange networks);

    /// Results must come in order of id. Predictions of other methods are left out.
    void put(const NetworkResult& result);

    /// For a reader that has filled the columns along `network`: finds the rows of their lists.
    void locate_lists();

    NetworkResult get(std::int64_t id) const;

private:
    void list_columns();
    void put_prediction(std::int64_t id, std::size_t method, const Prediction& prediction);
    void put_extras(std::size_t row, const Extras& extras);
    std::vector<Prediction> get_predictions(std::size_t row) const;
    Extras get_extras(std::size_t row) const;

    SweepDescription description_;
    std::map<std::string, std::int64_t> sizes_;
    std::vector<Column> columns_;
    std::map<std::string, RowRange> rows_;
    RowRange &networks_, &fixed_points_, &orbits_, &failures_;  ///< The entries of rows_.

    std::vector<std::int8_t> status_, diverged_, predicted_, regime_;
    std::vector<double> log_baseline_hz_, coupling_;
    std::vector<double> divergence_time_s_, simulated_s_, rate_hz_, mean_time_s_;
    std::vector<std::int64_t> spike_count_;
    std::vector<std::int32_t> fixed_point_count_, stable_fixed_point_count_, orbit_count_;
    std::vector<std::int64_t> first_fixed_point_, first_orbit_, failure_row_;
    std::vector<double> timing_build_s_, timing_simulation_s_, timing_theory_s_;

    std::vector<std::int64_t> fixed_point_network_, orbit_network_, failure_network_;
    std::vector<std::int8_t> fixed_point_method_, fixed_point_stable_, orbit_method_;
    std::vector<double> fixed_point_rate_hz_, fixed_point_spectral_radius_;
    std::vector<std::int32_t> orbit_period_;
    std::vector<double> orbit_min_rate_hz_, orbit_max_rate_hz_;
    std::vector<std::string> failure_message_;

    std::map<std::string, std::vector<double>> extra_numbers_;
    std::map<std::string, std::vector<std::int8_t>> extra_flags_;
    std::map<std::string, std::vector<double>> extra_by_method_;
    std::map<std::string, std::vector<std::string>> extra_texts_;
};

}  // namespace hawkesweep
