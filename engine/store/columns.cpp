#include "store/columns.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "store/description_json.hpp"
#include "store/record.hpp"

namespace hawkesweep {
namespace {

template <class T>
void set_row(std::vector<T>& column, std::size_t row, std::size_t width,
             const std::vector<T>& values) {
    if (values.size() != width) throw std::logic_error("a result does not fit its sweep");
    if (column.size() < (row + 1) * width) column.resize((row + 1) * width);
    std::copy(values.begin(), values.end(), column.begin() + row * width);
}

template <class T>
std::vector<T> get_row(const std::vector<T>& column, std::size_t row, std::size_t width) {
    if (row >= column.size() / width) throw std::out_of_range("a row is missing from the store");
    return {column.begin() + row * width, column.begin() + (row + 1) * width};
}

std::optional<double> unless_nan(double value) {
    if (std::isnan(value)) return {};
    return value;
}

/// The rows of a list that a block covers, given where each network's begin and their number.
template <class Length>
RowRange covered_rows(const std::vector<std::int64_t>& firsts, Length length) {
    const auto present = [](std::int64_t first) { return first >= 0; };
    const auto head = std::find_if(firsts.begin(), firsts.end(), present);
    if (head == firsts.end()) return {};
    const auto tail = std::find_if(firsts.rbegin(), firsts.rend(), present);
    return {*head, *tail + length(firsts.rend() - tail - 1) - *head};
}

}  // namespace

Columns::Columns(SweepDescription description)
    : description_(std::move(description)),
      sizes_(dimension_sizes(description_)),
      networks_(rows_["network"]),
      fixed_points_(rows_["fixed_point"]),
      orbits_(rows_["orbit"]),
      failures_(rows_["failure"]) {
    list_columns();
}

std::int64_t Columns::row_size(const Column& column) const {
    std::int64_t size = 1;
    for (std::size_t i = 1; i < column.dimensions.size(); ++i) {
        size *= sizes_.at(column.dimensions[i]);
    }
    return size;
}

std::int64_t Columns::block_size() const {
    constexpr std::int64_t values_in_block = 1 << 19;
    std::int64_t values = 0;
    for (const Column& column : columns_) values += row_size(column);
    return std::max<std::int64_t>(1, values_in_block / values);
}

void Columns::start_block(RowRange networks) {
    networks_ = networks;
    for (RowRange* list : {&fixed_points_, &orbits_, &failures_}) {
        *list = {list->first + list->count, 0};
    }
    for (const Column& column : columns_) {
        const std::int64_t size = rows(column).count * row_size(column);
        std::visit(
            [&]<class T>(std::vector<T>* values) { values->assign(size, missing_value<T>()); },
            column.values);
    }
    std::fill(status_.begin(), status_.end(), static_cast<std::int8_t>(Status::pending));
}

void Columns::put(const NetworkResult& result) {
    const std::size_t row = result.id - networks_.first;
    const Outcome outcome = outcome_of(result);
    status_.at(row) = static_cast<std::int8_t>(outcome.status);
    if (result.error) {
        failure_row_[row] = failures_.first + failures_.count++;
        failure_network_.push_back(result.id);
        failure_message_.push_back(valid_utf8(*result.error));
        return;
    }
    const std::size_t neurons = description_.neurons;
    set_row(log_baseline_hz_, row, neurons, result.log_baseline_hz);
    set_row(coupling_, row, coupling_.size() / networks_.count, result.coupling);
    diverged_[row] = outcome.diverged ? 1 : 0;
    for (int r = 0; r < description_.realizations; ++r) {
        const Realization& realization = result.realizations.at(r);
        const std::size_t cell = row * description_.realizations + r;
        divergence_time_s_[cell] = realization.divergence_time_s.value_or(missing_value<double>());
        simulated_s_[cell] = realization.simulated_s;
        set_row(spike_count_, cell, neurons, realization.spike_counts);
        for (std::size_t i = 0; i < neurons; ++i) {
            rate_hz_[cell * neurons + i] =
                static_cast<double>(realization.spike_counts[i]) / realization.simulated_s;
        }
    }
    first_fixed_point_[row] = fixed_points_.first + fixed_points_.count;
    first_orbit_[row] = orbits_.first + orbits_.count;
    for (std::size_t m = 0; m < description_.methods.size(); ++m) {
        for (const Prediction& prediction : result.predictions) {
            if (prediction.method == description_.methods[m]) {
                put_prediction(result.id, m, prediction);
            }
        }
    }
    put_extras(row, result.extras);
    timing_build_s_[row] = result.timings.build_s;
    timing_simulation_s_[row] = result.timings.simulation_s;
    timing_theory_s_[row] = result.timings.theory_s;
}

void Columns::put_prediction(std::int64_t id, std::size_t method, const Prediction& prediction) {
    const std::size_t cell = (id - networks_.first) * description_.methods.size() + method;
    const std::size_t neurons = description_.neurons;
    predicted_[cell] = prediction.diverges ? 1 : 0;
    regime_[cell] = static_cast<std::int8_t>(prediction.regime);
    mean_time_s_[cell] = prediction.mean_time_s.value_or(missing_value<double>());
    fixed_point_count_[cell] = static_cast<std::int32_t>(prediction.fixed_points.size());
    orbit_count_[cell] = static_cast<std::int32_t>(prediction.orbits.size());
    stable_fixed_point_count_[cell] = 0;
    for (const FixedPoint& point : prediction.fixed_points) {
        if (point.stable) ++stable_fixed_point_count_[cell];
        fixed_point_network_.push_back(id);
        fixed_point_method_.push_back(static_cast<std::int8_t>(method));
        fixed_point_spectral_radius_.push_back(point.spectral_radius);
        fixed_point_stable_.push_back(point.stable ? 1 : 0);
        set_row(fixed_point_rate_hz_, fixed_points_.count++, neurons, point.rates_hz);
    }
    for (const Orbit& orbit : prediction.orbits) {
        orbit_network_.push_back(id);
        orbit_method_.push_back(static_cast<std::int8_t>(method));
        orbit_period_.push_back(orbit.period);
        set_row(orbit_min_rate_hz_, orbits_.count, neurons, orbit.min_rates_hz);
        set_row(orbit_max_rate_hz_, orbits_.count++, neurons, orbit.max_rates_hz);
    }
}

void Columns::put_extras(std::size_t row, const Extras& extras) {
    for (auto& [name, column] : extra_numbers_) {
        const auto found = extras.numbers.find(name);
        if (found == extras.numbers.end()) continue;
        set_row(column, row, column.size() / networks_.count, found->second);
    }
    for (auto& [name, column] : extra_flags_) {
        const auto found = extras.numbers.find(name);
        column[row] =
            static_cast<std::int8_t>(found == extras.numbers.end() ? 0 : found->second.at(0));
    }
    const std::vector<std::string>& methods = description_.methods;
    for (auto& [name, column] : extra_by_method_) {
        for (std::size_t m = 0; m < methods.size(); ++m) {
            const auto found = extras.numbers.find(name + '/' + methods[m]);
            if (found != extras.numbers.end())
                column[row * methods.size() + m] = found->second.at(0);
        }
    }
    for (auto& [name, column] : extra_texts_) {
        const auto found = extras.texts.find(name);
        if (found == extras.texts.end()) continue;
        std::vector<std::string> texts = found->second;
        for (std::string& text : texts) text = valid_utf8(text);
        set_row(column, row, column.size() / networks_.count, texts);
    }
}

void Columns::locate_lists() {
    const std::size_t methods = description_.methods.size();
    const auto sum_of = [&](const std::vector<std::int32_t>& counts) {
        return [&counts, methods](std::size_t row) {
            std::int64_t sum = 0;
            for (std::size_t m = 0; m < methods; ++m) sum += counts[row * methods + m];
            return sum;
        };
    };
    fixed_points_ = covered_rows(first_fixed_point_, sum_of(fixed_point_count_));
    orbits_ = covered_rows(first_orbit_, sum_of(orbit_count_));
    failures_ = covered_rows(failure_row_, [](std::size_t) { return 1; });
}

NetworkResult Columns::get(std::int64_t id) const {
    const std::size_t row = id - networks_.first;
    NetworkResult result{.id = id};
    if (static_cast<Status>(status_.at(row)) == Status::failed) {
        result.error = failure_message_.at(failure_row_[row] - failures_.first);
        return result;
    }
    result.log_baseline_hz = get_row(log_baseline_hz_, row, description_.neurons);
    result.coupling = get_row(coupling_, row, coupling_.size() / networks_.count);
    for (int r = 0; r < description_.realizations; ++r) {
        const std::size_t cell = row * description_.realizations + r;
        result.realizations.push_back({unless_nan(divergence_time_s_[cell]), simulated_s_[cell],
                                       get_row(spike_count_, cell, description_.neurons)});
    }
    result.predictions = get_predictions(row);
    result.extras = get_extras(row);
    result.timings = {timing_build_s_[row], timing_simulation_s_[row], timing_theory_s_[row]};
    return result;
}

std::vector<Prediction> Columns::get_predictions(std::size_t row) const {
    const std::size_t neurons = description_.neurons;
    std::size_t point = first_fixed_point_[row] - fixed_points_.first;
    std::size_t orbit = first_orbit_[row] - orbits_.first;
    std::vector<Prediction> predictions(description_.methods.size());
    for (std::size_t m = 0; m < predictions.size(); ++m) {
        const std::size_t cell = row * predictions.size() + m;
        Prediction& prediction = predictions[m];
        prediction.method = description_.methods[m];
        prediction.diverges = predicted_[cell] == 1;
        prediction.regime = static_cast<Regime>(regime_[cell]);
        prediction.mean_time_s = unless_nan(mean_time_s_[cell]);
        for (int i = 0; i < fixed_point_count_[cell]; ++i, ++point) {
            prediction.fixed_points.push_back({get_row(fixed_point_rate_hz_, point, neurons),
                                               fixed_point_spectral_radius_[point],
                                               fixed_point_stable_[point] == 1});
        }
        for (int i = 0; i < orbit_count_[cell]; ++i, ++orbit) {
            prediction.orbits.push_back({orbit_period_.at(orbit),
                                         get_row(orbit_min_rate_hz_, orbit, neurons),
                                         get_row(orbit_max_rate_hz_, orbit, neurons)});
        }
    }
    return predictions;
}

Extras Columns::get_extras(std::size_t row) const {
    Extras extras;
    for (const auto& [name, column] : extra_numbers_) {
        auto values = get_row(column, row, column.size() / networks_.count);
        if (std::any_of(values.begin(), values.end(), [](double x) { return !std::isnan(x); })) {
            extras.numbers[name] = std::move(values);
        }
    }
    for (const auto& [name, column] : extra_flags_) {
        if (column[row] > 0) extras.numbers[name] = {static_cast<double>(column[row])};
    }
    const std::vector<std::string>& methods = description_.methods;
    for (const auto& [name, column] : extra_by_method_) {
        for (std::size_t m = 0; m < methods.size(); ++m) {
            const double value = column[row * methods.size() + m];
            if (!std::isnan(value)) extras.numbers[name + '/' + methods[m]] = {value};
        }
    }
    for (const auto& [name, column] : extra_texts_) {
        auto values = get_row(column, row, column.size() / networks_.count);
        if (std::any_of(values.begin(), values.end(), [](const auto& x) { return !x.empty(); })) {
            extras.texts[name] = std::move(values);
        }
    }
    return extras;
}

}  // namespace hawkesweep
