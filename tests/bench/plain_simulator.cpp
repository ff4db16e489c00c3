// The peer for models beyond the paper's: a plain scalar simulator that visits every bin, with one
// rate and one uniform number for each neuron, and filters that are added to a ring at each spike.
// It does not look for divergence.

#include <fmt/core.h>

#include <cmath>
#include <cstdlib>
#include <random>
#include <vector>

#include "bench_model.hpp"
#include "core/threads.hpp"
#include "model/input.hpp"
#include "model/network.hpp"

namespace hawkesweep {
namespace {

class PlainSimulator {
public:
    explicit PlainSimulator(const Model& model)
        : network_(model),
          input_(model),
          neurons_(model.neurons()),
          span_(std::int64_t{network_.grid().lags} * neurons_),
          filters_(neurons_ * span_) {
        for (int target = 0; target < neurons_; ++target) {
            for (int source = 0; source < neurons_; ++source) {
                std::int64_t place = source * span_ + target;
                for (const double value : network_.filter(target, source)) {
                    filters_[place] = value;
                    place += neurons_;
                }
            }
        }
    }

    std::int64_t run(std::int64_t bins) {
        const auto [kind, scale_hz, power, knee_hz] = network_.nonlinearity();
        const auto raised = [power = power](double base) {
            return power == 1 ? base : power == 2 ? base * base : std::pow(base, power);
        };
        switch (kind) {
            case Nonlinearity::Kind::softplus:
                return run(bins, [&, scale = scale_hz](double u) {
                    return scale * raised(std::log1p(std::exp(u)));
                });
            case Nonlinearity::Kind::rectified:
                return run(bins, [&, scale = scale_hz](double u) {
                    return scale * raised(std::max(u, 0.0));
                });
            case Nonlinearity::Kind::exp_linear:
                return run(bins, [knee = knee_hz, log_knee = std::log(knee_hz)](double u) {
                    return u < log_knee ? std::exp(u) : knee * (1 + u - log_knee);
                });
            default:
                return run(bins, [](double u) { return std::exp(u); });
        }
    }

private:
    /// By inversion. Most numbers are above the mean, and need no exponential.
    int draw_count(double mean, int most) {
        double rest = static_cast<double>(random_() >> 11) * 0x1p-53;
        if (rest >= mean) return 0;
        double chance = std::exp(-mean);
        int count = 0;
        for (rest += chance; rest < 1 && count < most; rest += chance) chance *= mean / ++count;
        return count;
    }

    template <class Rate>
    std::int64_t run(std::int64_t bins, Rate rate_hz) {
        const LagGrid grid = network_.grid();
        const int most = network_.has_counts() ? 1000 : 1;
        std::vector<double> ring(span_);
        std::vector<std::int64_t> free_from(neurons_);
        std::vector<int> fired;
        std::int64_t spikes = 0;
        std::int64_t now = 0;
        std::int64_t frame = 0;
        for (std::int64_t bin = 0, frame_end = input_.frame_bins(); bin < bins; ++bin) {
            if (bin == frame_end) {
                frame_end += input_.frame_bins();
                if (++frame == input_.frames()) frame = 0;
            }
            fired.clear();
            for (int i = 0; i < neurons_; ++i) {
                const double drive = network_.bias(i) + input_.in_frame(frame)[i] + ring[now + i];
                ring[now + i] = 0;
                if (bin < free_from[i]) continue;
                for (int n = draw_count(rate_hz(drive) * grid.dt_s, most); n > 0; --n)
                    fired.push_back(i);
            }
            now = now + neurons_ == span_ ? 0 : now + neurons_;
            for (const int source : fired) {
                free_from[source] = bin + grid.refractory_bins;
                const double* filter = &filters_[source * span_];
                for (std::int64_t k = now; k < span_; ++k) ring[k] += filter[k - now];
                for (std::int64_t k = 0; k < now; ++k) ring[k] += filter[span_ - now + k];
            }
            spikes += std::ssize(fired);
        }
        return spikes;
    }

    Network network_;
    InputDrive input_;
    int neurons_;
    std::int64_t span_;
    std::vector<double> filters_;  ///< [source][lag][target]
    std::mt19937_64 random_{1};
};

}  // namespace
}  // namespace hawkesweep

int main(int argc, char** argv) try {
    using namespace hawkesweep;
    if (argc != 4) {
        fmt::print(stderr, "usage: bench_plain_simulator REALIZATIONS DURATION_S NAME\n");
        return 2;
    }
    const Model model = read_bench_model(argv[3]);
    const int realizations = std::atoi(argv[1]);
    const double duration_s = std::atof(argv[2]);
    PlainSimulator simulator(model);
    const double start_s = thread_cpu_s();
    std::int64_t spikes = 0;
    for (int r = 0; r < realizations; ++r) {
        spikes += simulator.run(std::llround(duration_s * 1e3 / model.form.dt_ms));
    }
    fmt::print("seconds {} mean_rate_hz {}\n", thread_cpu_s() - start_s,
               static_cast<double>(spikes) / (realizations * duration_s * model.neurons()));
} catch (const std::exception& error) {
    fmt::print(stderr, "bench_plain_simulator: {}\n", error.what());
    return 1;
}
