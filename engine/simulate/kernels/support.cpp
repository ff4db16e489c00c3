#include "simulate/kernels/support.hpp"

#include <cmath>
#include <new>

#include "model/nonlinearity.hpp"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace hawkesweep::kernels {

AlignedFloats aligned_floats(std::int64_t count, float value) {
    AlignedFloats floats = hwy::AllocateAligned<float>(count);
    if (!floats) throw std::bad_alloc();
    std::fill_n(floats.get(), count, value);
    return floats;
}

bool is_papers_kind(const Network& network) {
    return is_exp(network.nonlinearity()) && !network.has_counts() && !network.model().input;
}

double largest_coupling(const Network& network) {
    double largest = 0;
    const double* coupling = network.model().coupling.data();
    const std::size_t count = network.model().coupling.size();
#pragma omp simd reduction(max : largest) simdlen(8)
    for (std::size_t n = 0; n < count; ++n) {
        const double size = std::abs(coupling[n]);
        largest = size > largest ? size : largest;
    }
    return largest;
}

#ifdef __SSE2__
FlushToZero::FlushToZero() : saved_(_MM_GET_FLUSH_ZERO_MODE()) {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
}

FlushToZero::~FlushToZero() {
    _MM_SET_FLUSH_ZERO_MODE(saved_);
}
#else
FlushToZero::FlushToZero() = default;
FlushToZero::~FlushToZero() = default;
#endif

}  // namespace hawkesweep::kernels
