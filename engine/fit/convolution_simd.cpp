#include "fit/kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fit/convolution_simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h comes first.
#include <hwy/highway.h>

#include "fit/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::fit_kernels::HWY_NAMESPACE {

constexpr int chunk = Plan::bins_per_chunk;

/// As many basis functions as the registers hold sums for.
constexpr int most_filters_at_once = 10;

/// One vector in memory.
struct alignas(width * sizeof(float)) Cell {
    float lane[width] = {};

    HWY_INLINE Vector get() const { return hn::Load(tag, lane); }
    HWY_INLINE void set(Vector value) { hn::Store(value, tag, lane); }
};

using Stages = std::array<Cell, max_stages>;

/// One run of a filter over `count` bins, with its first lag already taken out. Forward in time it
/// reads a buffer and adds to a signal. Backward it reads a signal and fills a buffer.
template <bool forward>
struct Pass {
    const float* first_input;
    float* first_output;
    int count;

    HWY_INLINE Vector input(std::ptrdiff_t step) const {
        return hn::Load(tag, first_input + step * (forward ? width : -lanes));
    }

    HWY_INLINE void output(std::ptrdiff_t step, Vector value) const {
        float* const place = first_output + step * (forward ? lanes : -width);
        hn::Store(forward ? hn::Add(hn::Load(tag, place), value) : value, tag, place);
    }
};

template <int stages, bool cut, bool forward>
HWY_NOINLINE void run_recursion(const BasisFilter& filter, const Pass<forward> pass,
                                Stages& state) {
    const Vector pole = hn::Set(tag, filter.pole);
    const std::ptrdiff_t length = std::ssize(filter.taps);
    Vector enter[stages];
    Vector leave[stages];
    Vector y[stages + 1];
#pragma GCC unroll 8
    for (int q = 0; q < stages; ++q) {
        enter[q] = hn::Set(tag, filter.enter[q]);
        leave[q] = hn::Set(tag, filter.leave[q]);
        y[q] = state[q].get();
    }
    y[stages] = hn::Set(tag, 1e-30F);  // keeps idle stages from decaying into slow subnormals
#pragma GCC unroll 2
    for (std::ptrdiff_t step = 0; step < pass.count; ++step) {
        const Vector entering = pass.input(step);
        const Vector leaving = pass.input(cut ? step - length : step);
#pragma GCC unroll 8
        for (int q = 0; q < stages; ++q) {
            Vector inflow = hn::MulAdd(enter[q], entering, y[q + 1]);
            if constexpr (cut) inflow = hn::NegMulAdd(leave[q], leaving, inflow);
            y[q] = hn::MulAdd(pole, y[q], inflow);
        }
        pass.output(step, y[0]);
    }
#pragma GCC unroll 8
    for (int q = 0; q < stages; ++q) state[q].set(y[q]);
}

/// Several bins at once, since one sum alone would wait on its own last step.
template <int bins, bool forward>
HWY_INLINE void sum_taps(const BasisFilter& filter, const Pass<forward> pass, int step) {
    Vector sums[bins];
    for (int b = 0; b < bins; ++b) sums[b] = hn::Zero(tag);
    int from = step;
    for (const float tap : filter.taps) {
#pragma GCC unroll 8
        for (int b = 0; b < bins; ++b) {
            sums[b] = hn::MulAdd(hn::Set(tag, tap), pass.input(from + b), sums[b]);
        }
        --from;
    }
    for (int b = 0; b < bins; ++b) pass.output(step + b, sums[b]);
}

template <bool forward, int stages = max_stages>
void run_filter(const BasisFilter& filter, const Pass<forward>& pass, Stages& state) {
    if constexpr (stages == 0) {
        int step = 0;
        for (; step + 8 <= pass.count; step += 8) sum_taps<8>(filter, pass, step);
        for (; step < pass.count; ++step) sum_taps<1>(filter, pass, step);
    } else if (filter.stages != stages) {
        run_filter<forward, stages - 1>(filter, pass, state);
    } else if (filter.cut) {
        run_recursion<stages, true>(filter, pass, state);
    } else {
        run_recursion<stages, false>(filter, pass, state);
    }
}

/// One filter's input in a chunk, after as much of its past as the filter looks back on.
class InputBuffer {
public:
    explicit InputBuffer(const BasisFilter& filter)
        : past_(filter.cut || filter.stages == 0 ? filter.taps.size() : 0),
          end_(past_),
          cells_(2 * past_ + chunk) {}

    Cell* next_chunk() {
        if (end_ + chunk > cells_.size()) {
            std::copy_n(cells_.data() + end_ - past_, past_, cells_.data());
            end_ = past_;
        }
        end_ += chunk;
        return &cells_[end_ - chunk];
    }

private:
    std::size_t past_;
    std::size_t end_;
    std::vector<Cell> cells_;
};

/// The spikes of one chunk, and the number of basis functions.
struct Spikes {
    const Event* first;
    const Event* end;
    int first_bin;
    int basis_size;
};

/// inputs[k][n] = Σ couplings[source][k] over the spikes of bin n, for k below `count`.
template <int filters = most_filters_at_once>
void sum_couplings(int count, const Spikes spikes, const Cell* couplings, Cell* const* inputs) {
    if constexpr (filters > 1) {
        if (count < filters) return sum_couplings<filters - 1>(count, spikes, couplings, inputs);
    }
    const Event* event = spikes.first;
    for (int n = 0; n < chunk; ++n) {
        Vector sums[filters];
#pragma GCC unroll 10
        for (int k = 0; k < filters; ++k) sums[k] = hn::Zero(tag);
        for (; event != spikes.end && event->bin == spikes.first_bin + n; ++event) {
            const Cell* const own = couplings + event->unit * spikes.basis_size;
#pragma GCC unroll 10
            for (int k = 0; k < filters; ++k) sums[k] = hn::Add(sums[k], own[k].get());
        }
#pragma GCC unroll 10
        for (int k = 0; k < filters; ++k) inputs[k][n].set(sums[k]);
    }
}

constexpr int output_stride = chunk + 2;  // a power of two would put all in one cache set

/// The transpose: sums[source][k] += outputs[k][n] for each spike.
template <int filters = most_filters_at_once>
void collect_outputs(int count, const Spikes spikes, const Cell* outputs, Cell* sums) {
    if constexpr (filters > 1) {
        if (count < filters) return collect_outputs<filters - 1>(count, spikes, outputs, sums);
    }
    // Backward, as the chunks go, or the processor would not fetch the spikes ahead.
    for (const Event* event = spikes.end; event != spikes.first;) {
        --event;
        const Cell* const output = outputs + (event->bin - spikes.first_bin);
        Cell* const own = sums + event->unit * spikes.basis_size;
#pragma GCC unroll 10
        for (int k = 0; k < filters; ++k) {
            own[k].set(hn::Add(own[k].get(), output[k * output_stride].get()));
        }
    }
}

Spikes spikes_of_chunk(const Plan& plan, int start) {
    const std::size_t* const firsts = &plan.first_events[start / chunk];
    return {plan.events.data() + firsts[0], plan.events.data() + firsts[1], start,
            static_cast<int>(plan.filters.size())};
}

// A spike adds its source's couplings to one input for each basis function, and each input then
// passes through its filter. So the cost of the lags does not grow with the number of spikes.
void convolve_vector(const Plan& plan, const Lanes* parameters, Lanes* drives, int lane) {
    const int size = static_cast<int>(plan.filters.size());
    std::vector<Cell> couplings(static_cast<std::size_t>(plan.units) * size + 1);
    for (std::size_t p = 0; p < couplings.size(); ++p) {
        couplings[p].set(hn::Load(tag, parameters[p].lane + lane));
    }
    std::vector<InputBuffer> buffers(plan.filters.begin(), plan.filters.end());
    std::vector<Cell*> inputs(size);
    std::vector<Stages> states(size);
    int filled = 0;
    const auto fill_until = [&](int end, const Vector value) {
        for (int n = filled; n < end; ++n) {
            hn::Store(value, tag, drives[n].lane + lane);
            __builtin_prefetch(&drives[std::min(n + chunk, plan.bins)]);
        }
        filled = end;
    };
    const int reach = std::ranges::max(plan.filters, {}, &BasisFilter::first_lag).first_lag;
    for (int start = 0; start < plan.bins; start += chunk) {
        const int count = std::min(chunk, plan.bins - start);
        fill_until(start + count + reach, couplings.back().get());
        for (int k = 0; k < size; ++k) inputs[k] = buffers[k].next_chunk();
        for (int k = 0; k < size; k += most_filters_at_once) {
            sum_couplings(size - k, spikes_of_chunk(plan, start), &couplings[k], &inputs[k]);
        }
        for (int k = 0; k < size; ++k) {
            const BasisFilter& filter = plan.filters[k];
            run_filter<true>(filter,
                             {inputs[k]->lane, drives[start + filter.first_lag].lane + lane, count},
                             states[k]);
        }
    }
    filled = plan.bins;
    fill_until(plan.bins + reach, hn::Zero(tag));
}

// The transpose: the weights pass through each filter backward in time, and a spike collects the
// outputs of its bin.
void correlate_vector(const Plan& plan, const Lanes* weights, double* sums, int lane) {
    const int size = static_cast<int>(plan.filters.size());
    constexpr int bins_per_flush = 2048;  // keeps the sums in single precision short
    std::vector<Cell> outputs(static_cast<std::size_t>(size) * output_stride);
    std::vector<Stages> states(size);
    std::vector<Cell> partial(static_cast<std::size_t>(plan.units) * size + 1);
    for (int start = (plan.bins - 1) / chunk * chunk; start >= 0; start -= chunk) {
        const int count = std::min(chunk, plan.bins - start);
        for (int k = 0; k < size; ++k) {
            const BasisFilter& filter = plan.filters[k];
            run_filter<false>(filter,
                              {weights[start + count - 1 + filter.first_lag].lane + lane,
                               outputs[k * output_stride + count - 1].lane, count},
                              states[k]);
        }
        for (int k = 0; k < size; k += most_filters_at_once) {
            collect_outputs(size - k, spikes_of_chunk(plan, start), &outputs[k * output_stride],
                            &partial[k]);
        }
        Vector total = hn::Zero(tag);
        for (int n = start; n < start + count; ++n) {
            total = hn::Add(total, hn::Load(tag, weights[n].lane + lane));
            __builtin_prefetch(&weights[std::max(n - 2 * chunk, 0)]);
        }
        partial.back().set(hn::Add(partial.back().get(), total));
        if (start % bins_per_flush != 0) continue;
        for (std::size_t p = 0; p < partial.size(); ++p) {
            for (int i = 0; i < width; ++i) sums[p * lanes + lane + i] += partial[p].lane[i];
            partial[p] = Cell{};
        }
    }
}

void convolve_lanes(const Plan& plan, const Lanes* parameters, Lanes* drives, LaneSet wanted) {
    for (int lane = 0; lane < lanes; lane += width) {
        if (is_wanted(wanted, lane)) convolve_vector(plan, parameters, drives, lane);
    }
}

void correlate_lanes(const Plan& plan, const Lanes* weights, double* sums, LaneSet wanted) {
    std::fill_n(sums, (plan.units * plan.filters.size() + 1) * lanes, 0.);
    for (int lane = 0; lane < lanes; lane += width) {
        if (is_wanted(wanted, lane)) correlate_vector(plan, weights, sums, lane);
    }
}

}  // namespace hawkesweep::fit_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::fit_kernels {

HWY_EXPORT(convolve_lanes);
HWY_EXPORT(correlate_lanes);

void convolve(const Plan& plan, const Lanes* parameters, Lanes* drives, LaneSet wanted) {
    HWY_DYNAMIC_DISPATCH(convolve_lanes)(plan, parameters, drives, wanted);
}

void correlate(const Plan& plan, const Lanes* weights, double* sums, LaneSet wanted) {
    HWY_DYNAMIC_DISPATCH(correlate_lanes)(plan, weights, sums, wanted);
}

}  // namespace hawkesweep::fit_kernels
#endif
