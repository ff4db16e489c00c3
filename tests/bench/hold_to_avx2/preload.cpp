// Preloaded, this keeps the kernels from AVX-512, which many clusters lack.

#include <hwy/targets.h>

namespace {

[[gnu::constructor]] void hold_to_avx2() {
    hwy::DisableTargets(HWY_AVX2 - 1);
}

}  // namespace
