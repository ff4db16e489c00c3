#pragma once

#include <cstdint>

/// Sizes past which input is refused at once. docs/formats.md lists them.
namespace hawkesweep::limits {

inline constexpr int neurons = 2'000;
inline constexpr int lags = 100'000;
inline constexpr int basis_functions = 100;  ///< The `lags` basis has one for each lag instead.
inline constexpr std::int64_t filter_values = 500'000'000;  ///< neurons² × lags
inline constexpr std::int64_t couplings = 50'000'000;       ///< neurons² × basis functions
inline constexpr double magnitude = 1e6;                    ///< Of a coupling or a log baseline.
inline constexpr double min_dt_ms = 1e-3;
inline constexpr double max_dt_ms = 1e3;
inline constexpr std::int64_t networks = 100'000'000;
inline constexpr int realizations = 100'000;
inline constexpr double duration_s = 1e9;
inline constexpr int starts = 1'000'000;

}  // namespace hawkesweep::limits
