#include "lifetime/walk.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "lifetime/outlook.hpp"

namespace hawkesweep {
namespace {

constexpr double fading_s = 0.5;

/// The count has faded most if the spikes of the fatal second came as early as they could.
int least_count_at_divergence(const DivergenceRule& rule, const LagGrid& grid) {
    double count = 1;
    for (std::int64_t spike = 0; spike < rule.allowed_spikes; ++spike) {
        count += std::exp((static_cast<double>(spike) / grid.ceiling_hz() - 1) / fading_s);
    }
    return static_cast<int>(count);
}

/// The mean lag, in bins, of the excitation in all filters.
double filter_time_scale(const kernels::FilterTables& tables) {
    double size = 0;
    double moment = 0;
    for (int source = 0; source < tables.neurons; ++source) {
        const float* filter = &tables.filters[source * tables.stride + kernels::block_size];
        for (std::int64_t offset = 0; offset < tables.reach; ++offset) {
            const double excitation = std::max(filter[offset], 0.0F);
            size += excitation;
            moment += excitation * static_cast<double>(offset + 1);
        }
    }
    return size > 0 ? std::max(moment / size / tables.neurons, 1.0) : 1.0;
}

}  // namespace

Terrain::Terrain(const Network& network, const DivergenceRule& divergence, double settling_time_s)
    : tables(network),
      rule(divergence),
      costs(network),
      dt_s(network.grid().dt_s),
      settling_s(settling_time_s),
      time_scale_bins(filter_time_scale(tables)),
      count_at_divergence(least_count_at_divergence(rule, network.grid())) {}

Walk::Walk(const Terrain& terrain, const StreamKey& key)
    : terrain_(terrain),
      neurons_(terrain.tables.neurons),
      row_width_(neurons_ * std::max(kernels::block_size / neurons_, 1)),
      rows_(static_cast<int>((terrain.tables.reach + row_width_ - 1) / row_width_)),
      counts_offset_(terrain.tables.stride + row_width_),
      routes_offset_(kernels::whole_blocks(counts_offset_ + neurons_)),
      memory_size_(routes_offset_ + std::int64_t{terrain.routes.ages} * RouteScores::most),
      budgets_(key),
      spikes_(neurons_),
      columns_(2 * kernels::whole_blocks(row_width_)),
      scores_(Scores::size(terrain)) {
    terrain.tables.baselines.write(0, neurons_ + row_width_ + kernels::block_size, baselines_);
    add_memory();
}

void Walk::add_memory() {
    memories_.push_back(kernels::aligned_floats(memory_size_));
}

Walk::Path Walk::start() {
    std::fill_n(memories_[0].get(), memory_size_, 0.0F);
    for (auto& own : spikes_) own.clear();
    return {.memory = memories_[0].get(), .position = {{neurons_ - 1, -1}}};
}

Walk::Path Walk::copy(const Path& original) {
    Path path = original;
    if (++path.depth == std::ssize(memories_)) add_memory();
    path.shared_spikes = order_.size();
    return path;
}

void Walk::drop(const Path& copy) {
    for (; order_.size() > copy.shared_spikes; order_.pop_back()) spikes_[order_.back()].pop_back();
}

float Walk::fading(std::int64_t bins) const {
    const double fadings = static_cast<double>(bins) * terrain_.dt_s / fading_s;
    return std::exp(-static_cast<float>(std::min(fadings, 30.0)));
}

void Walk::add_to_routes(const float* before, float* after, std::int64_t earlier_bin,
                         const Spike& spike) const {
    const RouteScores& routes = terrain_.routes;
    if (routes.shares.empty()) return;
    const std::int64_t size = memory_size_ - routes_offset_;
    const std::int64_t steps = spike.bin / routes.step_bins - earlier_bin / routes.step_bins;
    const std::int64_t shift = std::min<std::int64_t>(steps, routes.ages) * RouteScores::most;
    const float* weights = &routes.weights[spike.neuron * size];
#pragma omp simd
    for (std::int64_t i = 0; i < size - shift; ++i) after[i] = before[i + shift] + weights[i];
    std::copy(weights + size - shift, weights + size, after + size - shift);
}

Walk::Step Walk::step(Path& path) {
    if (++steps_ % 256 == 0) throw_if_stopped();
    effort_s_ += terrain_.costs.step_s;
    const kernels::FilterTables& tables = terrain_.tables;
    float* memory = memories_[path.depth].get();
    float* counts = memory + counts_offset_;
    if (path.memory != memory) std::copy_n(path.memory + counts_offset_, neurons_, counts);
    Spike& next = path.position.latest;
    const std::int64_t earlier_bin = next.bin;
    kernels::next_spike(tables, path.position, budgets_.take(), path.memory, memory);
    add_to_routes(path.memory + routes_offset_, memory + routes_offset_, earlier_bin, next);
    path.memory = memory;
    const auto bins = static_cast<double>(next.bin - earlier_bin);
    // Past any filter and any window, whole periods more of silence change nothing but the risk of
    // overflow.
    constexpr std::int64_t long_silence = 1 << 30;
    if (next.bin - earlier_bin > long_silence) {
        const std::int64_t period = tables.baselines.frames() * tables.baselines.frame_bins();
        next.bin -= (next.bin - earlier_bin - long_silence) / period * period;
    }
    // Squared, this is nearly an exponential.
    const double half_faded = 1 + bins / (2 * terrain_.time_scale_bins);
    path.recent_spikes = static_cast<float>(1 + path.recent_spikes / (half_faded * half_faded));
    path.unfaded_bins += next.bin - earlier_bin;
    path.unfaded_spikes += 1;

    std::vector<Remembered>& own = spikes_[next.neuron];
    const float count = own.empty() ? 1 : 1 + own.back().count * fading(next.bin - own.back().bin);
    counts[next.neuron] = count;
    const DivergenceRule& rule = terrain_.rule;
    if (path.depth > 0) {
        order_.push_back(next.neuron);
    } else if (std::ssize(own) > 2 * rule.allowed_spikes + 100) {
        own.erase(own.begin(), own.end() - rule.allowed_spikes);
    }
    own.push_back({next.bin, count});
    const std::int64_t earliest = std::ssize(own) - 1 - rule.allowed_spikes;
    return {.elapsed_s = bins * terrain_.dt_s,
            .passed = static_cast<int>(count),
            .diverged = earliest >= 0 && next.bin - own[earliest].bin < rule.window_bins};
}

bool Walk::scores_are_due(const Path& path) const {
    constexpr int neurons_per_spike = 16;
    constexpr double looks_per_time_scale = 8;
    return path.unfaded_spikes * neurons_per_spike >= neurons_ ||
           static_cast<double>(path.unfaded_bins) * looks_per_time_scale >=
               terrain_.time_scale_bins;
}

const float* Walk::baselines_after(const Spike& spike) {
    constexpr int stretch = kernels::FilterTables::stretch;
    const kernels::FilterTables& tables = terrain_.tables;
    if (tables.baselines.frames() == 1) return &baselines_[spike.neuron + 1];
    const int slots = rows_ * row_width_ + kernels::block_size;
    if (slots <= stretch) return tables.baselines_from(spike.bin, spike.neuron + 1, room_);
    baselines_.resize(slots);
    for (int first = 0; first < slots; first += stretch) {
        const int slot = spike.neuron + 1 + first;
        std::copy_n(tables.baselines_from(spike.bin + slot / neurons_, slot % neurons_, room_),
                    std::min(stretch, slots - first), &baselines_[first]);
    }
    return baselines_.data();
}

std::span<float> Walk::scores(Path& path) {
    effort_s_ += terrain_.costs.scoring_s;
    const Spike& latest = path.position.latest;
    const kernels::Baselines& baselines = terrain_.tables.baselines;
    float* drive_columns = columns_.data();
    float* hazard_columns = drive_columns + columns_.size() / 2;
    kernels::sum_columns(baselines,
                         {.drive = path.memory,
                          .baselines = baselines_after(latest),
                          .baseline_stride = baselines.frames() > 1 ? row_width_ : 0,
                          .rows = rows_,
                          .width = row_width_},
                         drive_columns, hazard_columns);

    float* counts = memories_[path.depth].get() + counts_offset_;
    const float faded = neurons_ > 1 ? fading(path.unfaded_bins) : 1;
    path.unfaded_bins = path.unfaded_spikes = 0;
    float all_drives = 0;
    float all_hazards = 0;
    for (int first = 0, neuron = latest.neuron; first < neurons_; ++first) {
        if (++neuron == neurons_) neuron = 0;
        float drive = 0;
        float hazard = 0;
        for (int column = first; column < row_width_; column += neurons_) {
            drive += drive_columns[column];
            hazard += hazard_columns[column];
        }
        all_drives += drive;
        all_hazards += hazard;
        if (neuron != latest.neuron) counts[neuron] *= faded;
        scores_[Scores::drive * neurons_ + neuron] = drive;
        scores_[Scores::hazard * neurons_ + neuron] = hazard;
        scores_[Scores::count * neurons_ + neuron] = counts[neuron];
    }
    float* population = &scores_[Scores::first_of_population(neurons_)];
    population[Scores::recent_spikes] = path.recent_spikes;
    if (neurons_ > 1) {
        population[Scores::all_drives] = all_drives;
        population[Scores::all_hazards] = all_hazards;
    }
    const std::size_t routes = terrain_.routes.shares.size();
    std::copy_n(path.memory + routes_offset_, routes,
                scores_.end() - std::ssize(terrain_.routes.shares));
    return scores_;
}

std::int64_t Walk::spikes_in_last_second(const Path& path) const {
    const std::int64_t before = path.position.latest.bin - terrain_.rule.window_bins;
    std::int64_t spikes = 0;
    for (const std::vector<Remembered>& own : spikes_) {
        spikes += own.end() - std::ranges::upper_bound(own, before, {}, &Remembered::bin);
    }
    return spikes;
}

}  // namespace hawkesweep
