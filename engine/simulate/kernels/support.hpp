#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "simulate/kernel.hpp"
#include "simulate/kernels/baselines.hpp"

// What the tuned kernels share. They hold a hazard λ·dt in single precision, and the drive u
// to base 2, as RateConstants has it. A slot is one neuron in one bin; slots are in order of bin,
// then neuron.
namespace hawkesweep::kernels {

/// Sums over a block go in one fixed order, whatever the width of the processor's vectors.
inline constexpr int block_size = 16;

constexpr std::int64_t whole_blocks(std::int64_t count) {
    return (count + block_size - 1) / block_size * block_size;
}

using AlignedFloats = hwy::AlignedFreeUniquePtr<float[]>;

AlignedFloats aligned_floats(std::int64_t count, float value = 0);

/// Whether φ is exp, the spikes are binary and there is no input.
bool is_papers_kind(const Network& network);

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

    /// After a slot's `count`th spike, makes the budget, which ran out, a new one. With counts that
    /// first meets the hazard left in the slot. Returns whether it runs out there again.
    bool renew(double& budget, bool has_counts, std::int64_t count, const Trial& trial) {
        if (has_counts && count < trial.tally.most_in_bin()) return (budget += take()) <= 0;
        budget = take();
        return false;
    }

    /// Writes numbers first..first + batch − 1 of a stream; `first` is a multiple of `batch`.
    static void make_batch(const StreamKey& key, std::uint64_t first, float* numbers);

private:
    StreamKey key_;
    std::uint64_t used_ = 0;
    std::uint64_t made_ = 0;
    std::array<float, 2 * batch> ready_{};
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
