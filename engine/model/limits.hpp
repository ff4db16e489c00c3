#pragma once

#include <cstdint>

/// Sizes past which input is refused at once. docs/reference/formats.md lists them.
namespace hawkesweep::limits {

inline constexpr int neurons = 2'000;
inline constexpr int lags = 100'000;
inline constexpr int basis_functions = 100;  ///< The `lags` basis has one for each lag instead.
inline constexpr std::int64_t filter_values = 500'000'000;  ///< neurons² × lags
inline constexpr std::int64_t couplings = 50'000'000;       ///< neurons² × basis functions
inline constexpr double magnitude = 1e6;                    ///< Of a coupling or a log baseline.
inline constexpr double least_power = 0.1;                  ///< Of a nonlinearity.
inline constexpr double most_power = 10;
inline constexpr double least_scale_hz = 1e-6;  ///< Of a nonlinearity's scale or knee.
inline constexpr double most_scale_hz = 1e9;
inline constexpr double count_limit_hz = 1e5;  ///< The divergence limit of a model with counts.
inline constexpr std::int64_t input_values = 20'000'000;  ///< frames × signals, and × neurons
inline constexpr std::int64_t sweep_input_values = 2'000'000;    ///< A store keeps them as text.
inline constexpr std::int64_t input_products = 100'000'000'000;  ///< Of filtering the input.
inline constexpr double min_dt_ms = 1e-3;
inline constexpr double max_dt_ms = 1e3;
inline constexpr std::int64_t networks = 100'000'000;
inline constexpr int realizations = 100'000;
inline constexpr double duration_s = 1e9;
inline constexpr int starts = 1'000'000;

}  // namespace hawkesweep::limits
