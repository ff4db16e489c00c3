#pragma once

#include <hwy/targets.h>

#include <string_view>

/// `best` leaves the choice as it is, and `widest` also undoes that of `--avx2`.
inline void choose_instruction_set(std::string_view name) {
    if (name == "widest") hwy::DisableTargets(0);
    if (name == "avx2") hwy::DisableTargets(HWY_AVX2 - 1);
    if (name == "scalar") hwy::DisableTargets(2 * HWY_AVX2 - 1);
}
