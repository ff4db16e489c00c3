#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "simulate/kernel.hpp"

// What the tuned kernels share. They hold a hazard λ·dt, or its logarithm, in single precision and
// to base 2. A slot is one neuron in one bin; slots are in order of bin, then neuron.
namespace hawkesweep::kernels {

/// Sums over a block go in one fixed order, whatever the width of the processor's vectors.
inline constexpr int block_size = 16;

/// A hazard of 2^6 is above every budget, and so as good as any larger one.
inline constexpr float certain_log2_hazard = 6;

constexpr std::int64_t whole_blocks(std::int64_t count) {
    return (count + block_size - 1) / block_size * block_size;
}

using AlignedFloats = hwy::AlignedFreeUniquePtr<float[]>;

AlignedFloats aligned_floats(std::int64_t count, float value = 0);

/// log2(exp(ν)·dt).
double log2_baseline_hazard(const Network& network, int neuron);

double largest_coupling(const Network& network);

/// A stream of exponential numbers of mean 1: the plain kernel's, rounded to single precision.
class Budgets {
public:
    static constexpr int batch = 64;

    explicit Budgets(const StreamKey& key = {}) : key_(key) {}

    /// Makes at least `batch` numbers ready.
    void refill() {
        if (made_ - used_ >= batch) return;
        make_batch(key_, made_, &ready_[made_ % ready_.size()]);
        made_ += batch;
    }

    /// The number `ahead` places on, which must be ready. A kernel may spend part of it.
    float& operator[](std::uint64_t ahead) { return ready_[(used_ + ahead) % ready_.size()]; }

    void drop(int count) { used_ += count; }

    float take() {
        if (made_ == used_) refill();
        return ready_[used_++ % ready_.size()];
    }

    /// Writes numbers first..first + batch − 1 of a stream; `first` is a multiple of `batch`.
    static void make_batch(const StreamKey& key, std::uint64_t first, float* numbers);

private:
    StreamKey key_;
    std::uint64_t used_ = 0;
    std::uint64_t made_ = 0;
    std::array<float, 2 * batch> ready_{};
};

/// A network with no spike in its history, whose next spike has a closed form.
class Silence {
public:
    static constexpr double never = 4e15;  ///< Bins; past the longest realization.

    explicit Silence(const Network& network);

    double hazard_per_bin() const { return hazard_before_.back(); }

    /// The slot, from that of `neuron` in `bin` on, in which the budget runs out.
    Spike next_spike(std::int64_t bin, int neuron, double budget) const;

private:
    std::vector<double> hazard_before_;  ///< Summed over the neurons before each one.
};

/// Rounds subnormal numbers to zero while it lives: they mean nothing here, and can be slow.
class FlushToZero {
public:
    FlushToZero();
    FlushToZero(const FlushToZero&) = delete;
    ~FlushToZero();

private:
    unsigned saved_ = 0;
};

/// Joins a kernel's tables to its run_trials(), which has a version for each instruction set.
template <class Tables, int trials_at_once>
class Tuned : public Kernel {
public:
    explicit Tuned(Tables tables) : tables_(std::move(tables)) {}

    void run(std::span<Trial> trials) const override {
        const FlushToZero guard;
        run_trials(tables_, trials);
    }

    int batch_size() const override { return trials_at_once; }

private:
    Tables tables_;
};

}  // namespace hawkesweep::kernels
