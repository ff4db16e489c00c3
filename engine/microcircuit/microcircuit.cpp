#include "microcircuit/microcircuit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/memory.hpp"
#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "io/progress.hpp"
#include "microcircuit/circuit.hpp"
#include "microcircuit/sonata_writer.hpp"

namespace hawkesweep::microcircuit {
namespace {

constexpr std::int64_t steps_per_batch = 200;

/// The threads meet after every step, so more than this would wait longer than they work.
int useful_threads(const Plan& plan, int threads) {
    return std::clamp(std::min(threads, plan.cortical_slots() / 2500), 1, 32);
}

/// Running sums over one neuron's spikes.
struct Tally {
    double spikes = 0;
    double first_step = 0;
    double last_step = 0;
    double squared_intervals = 0;

    void add(double step) {
        if (spikes++ == 0) first_step = last_step = step;
        squared_intervals += (step - last_step) * (step - last_step);
        last_step = step;
    }

    double interval_cv() const {
        const double intervals = spikes - 1;
        const double mean = (last_step - first_step) / intervals;
        const double variance = (squared_intervals - intervals * mean * mean) / (intervals - 1);
        return std::sqrt(std::max(variance, 0.0)) / mean;
    }
};

Activity summarise(const Plan& plan, const std::vector<Tally>& tallies) {
    Activity activity;
    for (int population = 0; population < population_count; ++population) {
        const int neurons = plan.neurons[population];
        double spikes = 0;
        double cv_sum = 0;
        int cv_count = 0;
        for (const Tally& tally : std::span(&tallies[plan.first_slot[population]], neurons)) {
            spikes += tally.spikes;
            if (tally.spikes < 3) continue;
            cv_sum += tally.interval_cv();
            ++cv_count;
        }
        activity.neurons[population] = neurons;
        activity.synapses += plan.synapses_from(population);
        activity.rate_hz[population] = spikes / neurons / plan.settings.duration_s;
        activity.interval_cv[population] = cv_count > 0 ? cv_sum / cv_count : std::nan("");
    }
    return activity;
}

}  // namespace

void require_memory(const Settings& settings, int threads) {
    constexpr double other_bytes = 30e6;
    const Plan plan(settings);
    const double needed = Circuit::bytes_needed(plan, useful_threads(plan, threads)) + other_bytes;
    const MemoryRoom room = available_memory();
    if (needed <= room.bytes) return;
    throw InputError(fmt::format(
        "the microcircuit at scale {} needs {:.2f} GB of memory, but {} leaves {:.2f} GB; allow it "
        "more, or lower the scale (memory goes with its square)",
        settings.scale, needed / 1e9, room.limited_by, room.bytes / 1e9));
}

/// A sweep's store or a recording is worth too much to lose to a mistyped name.
static void require_replaceable(const std::filesystem::path& output) {
    const auto held = hdf5::lock();
    if (hdf5::is_hdf5(output) && !hdf5::exists(hdf5::open_file(output), "spikes")) {
        throw InputError(output.string() +
                         ": the output would replace an HDF5 file of another kind; name another");
    }
}

Activity simulate_to_file(const Settings& settings, const std::filesystem::path& output,
                          int threads) {
    require_writable(output);
    require_replaceable(output);
    require_memory(settings, threads);
    const Plan plan(settings);
    Circuit circuit(plan, useful_threads(plan, threads));

    const std::int64_t first_step = to_steps(settings.discard_ms);
    const std::int64_t last_step = first_step + to_steps(settings.duration_s * 1000) - 1;
    SonataWriter writer(output, settings);
    std::vector<Tally> tallies(plan.cortical_slots());
    Progress progress("microcircuit", static_cast<double>(last_step));
    for (std::int64_t done = 0; done < last_step;) {
        throw_if_stopped();
        const std::int64_t steps = std::min(steps_per_batch, last_step - done);
        for (const Spike& spike : circuit.advance(steps)) {
            if (spike.step < first_step) continue;
            const auto step = static_cast<double>(spike.step - first_step);
            const int population = plan.population_of(spike.slot);
            tallies[spike.slot].add(step);
            writer.add(population, spike.slot - plan.first_slot[population], step / steps_per_ms);
        }
        done += steps;
        const double recorded_s = std::max<std::int64_t>(done - first_step, 0) * step_ms / 1000;
        progress.update(static_cast<double>(done),
                        fmt::format("{:.1f}/{} s", recorded_s, settings.duration_s));
    }

    const Activity activity = summarise(plan, tallies);
    writer.commit(activity);
    return activity;
}

}  // namespace hawkesweep::microcircuit
