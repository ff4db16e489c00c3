// The processor's limit: the time of one fused multiply-add of 16 floats, when none waits for
// another.

#include <fmt/core.h>

#include "core/threads.hpp"
#include "instruction_set.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "../tests/bench/peak.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {

void print_peak(float factor) {
    constexpr int chains = 12;
    constexpr int steps = 20'000'000;
    Floats value[chains];
    for (int i = 0; i < chains; ++i) value[i] = all(static_cast<float>(i));
    const double start_s = thread_cpu_s();
    for (int step = 0; step < steps; ++step) {
#pragma GCC unroll 12
        for (Floats& vector : value) vector = hn::MulAdd(vector, all(factor), all(factor));
    }
    volatile float keep = 0;
#pragma GCC unroll 12
    for (const Floats& vector : value) keep = keep + hn::GetLane(vector);
    fmt::print("lanes {} ns_per_block {}\n", lanes,
               (thread_cpu_s() - start_s) * 1e9 * parts / chains / steps);
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {
HWY_EXPORT(print_peak);

void print_chosen_peak() {
    HWY_DYNAMIC_DISPATCH(print_peak)(0.5F);
}
}  // namespace hawkesweep::kernels

int main(int argc, char** argv) {
    choose_instruction_set(argc > 1 ? argv[1] : "best");
    hawkesweep::kernels::print_chosen_peak();
}
#endif
