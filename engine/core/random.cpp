#include "core/random.hpp"

#include <cmath>
#include <numbers>

#include "core/philox.hpp"

namespace hawkesweep {

void RandomStream::refill() {
    block_ = philox_block(counter_, key_);
    ++counter_[0];
    used_ = 0;
}

double RandomStream::normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
}

std::uint64_t RandomStream::below(std::uint64_t count) {
    const std::uint64_t biased = -count % count;  // 2^64 mod count
    for (;;) {
        const std::uint64_t draw = bits();
        if (draw >= biased) return draw % count;
    }
}

}  // namespace hawkesweep
