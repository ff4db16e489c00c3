#include "core/random.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace hawkesweep {

void RandomStream::refill() {
    const auto block = r123::Philox4x64()({{counter_[0], counter_[1], counter_[2], counter_[3]}},
                                          {{key_[0], key_[1]}});
    std::copy(block.begin(), block.end(), block_.begin());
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
