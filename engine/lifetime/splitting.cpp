#include "lifetime/splitting.hpp"

#include <cmath>

#include "core/stop.hpp"

namespace hawkesweep {
namespace {

/// How many levels each score is marked down by. The counts of spikes lead the way only where the
/// filters' outlook does not, and so get a small part of the work.
constexpr std::array handicaps{0, 0, 2, 2};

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

Splitting::Splitting(const Network& network, const DivergenceRule& rule, double settling_s,
                     const StreamKey& key)
    : tables_(network),
      rule_(rule),
      dt_s_(network.grid().dt_s),
      settling_s_(settling_s),
      time_scale_bins_(filter_time_scale(tables_)),
      count_at_divergence_(least_count_at_divergence(rule, network.grid())),
      budgets_(key),
      spikes_(network.neurons()) {
    drives_.push_back(kernels::aligned_floats(tables_.stride));
    start();

    const kernels::FlushToZero guard;
    std::array<std::vector<float>, score_count> samples;
    constexpr std::size_t wanted = 2000;
    while (samples[0].size() < wanted) {
        const Step made = step(realization_, 0);
        if (made.diverged) break;
        for (int s = 0; s < score_count; ++s) samples[s].push_back(made.scores[s]);
    }
    for (std::vector<float>& sample : samples) {
        // After a divergence, the last spikes are those of the runaway.
        if (sample.size() < wanted) sample.resize(sample.size() / 4);
        rarities_.emplace_back(sample);
    }
    start();
}

void Splitting::start() {
    std::fill_n(drives_[0].get(), tables_.stride, 0.0F);
    for (auto& own : spikes_) own.clear();
    realization_ = {.drive = drives_[0].get(), .position = {{tables_.neurons - 1, -1}}};
}

float Splitting::fading_count(int neuron, std::int64_t bin) const {
    if (spikes_[neuron].empty()) return 0;
    const Remembered& latest = spikes_[neuron].back();
    const double fadings = static_cast<double>(bin - latest.bin) * dt_s_ / fading_s;
    return latest.count * std::exp(-static_cast<float>(std::min(fadings, 30.0)));
}

/// Records a path's latest spike. Returns whether that is a divergence.
bool Splitting::remember(const Path& path, float count, int born_at) {
    const auto [neuron, bin] = path.position.latest;
    std::vector<Remembered>& own = spikes_[neuron];
    if (born_at > 0) {
        order_.push_back(neuron);
    } else if (std::ssize(own) > 2 * rule_.allowed_spikes + 100) {
        own.erase(own.begin(), own.end() - rule_.allowed_spikes);
    }
    own.push_back({bin, count});
    const std::int64_t earliest = std::ssize(own) - 1 - rule_.allowed_spikes;
    return earliest >= 0 && bin - own[earliest].bin < rule_.window_bins;
}

/// Adds one spike to a path.
Splitting::Step Splitting::step(Path& path, int born_at) {
    if (++steps_ % 256 == 0) throw_if_stopped();
    float* drive = drives_[born_at].get();
    Spike& next = path.position.latest;
    const std::int64_t earlier_bin = next.bin;
    const kernels::Outlook outlook =
        kernels::next_spike(tables_, path.position, budgets_.take(), path.drive, drive);
    path.drive = drive;
    const auto bins = static_cast<double>(next.bin - earlier_bin);
    // Past any filter and any window, whole periods more of silence change nothing but the risk of
    // overflow.
    constexpr std::int64_t long_silence = 1 << 30;
    if (next.bin - earlier_bin > long_silence) {
        const std::int64_t period = tables_.baselines.frames() * tables_.baselines.frame_bins();
        next.bin -= (next.bin - earlier_bin - long_silence) / period * period;
    }

    const double half_faded = 1 + bins / (2 * time_scale_bins_);  // squared, nearly an exponential
    path.recent_spikes = static_cast<float>(1 + path.recent_spikes / (half_faded * half_faded));
    const float count = fading_count(next.neuron, next.bin) + 1;
    if (next.neuron == path.busiest_neuron ||
        count >= fading_count(path.busiest_neuron, next.bin)) {
        path.busiest_neuron = next.neuron;
        path.busiest_count = count;
    }
    return {.scores = {outlook.drive, outlook.hazard, path.recent_spikes, path.busiest_count},
            .elapsed_s = bins * dt_s_,
            .passed = static_cast<int>(count),
            .diverged = remember(path, count, born_at)};
}

void Splitting::forget_since(std::size_t spikes) {
    for (; order_.size() > spikes; order_.pop_back()) spikes_[order_.back()].pop_back();
}

bool Splitting::may_go_on() {
    constexpr std::size_t longest_record = 10'000'000;  // a copy caught in another stable state
    if (steps_ >= last_step_ || order_.size() > longest_record) sums_.complete = false;
    return sums_.complete;
}

/// Follows to their ends the copies that a path has earned, then moves it on by a spike. Returns
/// whether it lives on.
bool Splitting::split_and_step(Path& path, int born_at) {
    while (path.level < path.earned_level) {
        const int level = ++path.level;
        path.weight /= 2;
        Path copy = path;
        const std::size_t shared = order_.size();
        while (may_go_on() && split_and_step(copy, level)) continue;
        forget_since(shared);
    }
    const Step made = step(path, born_at);
    sums_.time_s += path.weight * made.elapsed_s;
    sums_.spikes += path.weight;
    if (made.passed <= count_at_divergence_) {
        if (made.passed >= std::ssize(sums_.passages)) sums_.passages.resize(made.passed + 1);
        sums_.passages[made.passed] += path.weight;
    }
    if (made.diverged) {
        sums_.divergences += path.weight;
        return false;
    }

    int earned = 0;
    for (int s = 0; s < score_count; ++s) {
        const int bin = rarities_[s].bin_of(made.scores[s]);
        rarities_[s].count(bin, path.weight);
        earned = std::max(earned, rarities_[s].level_of(bin) - handicaps[s]);
    }
    path.earned_level = std::min(earned, top_level_);
    if (earned < born_at) return false;
    for (; path.level > earned; --path.level) path.weight *= 2;
    return true;
}

Splitting::Sums Splitting::run(std::int64_t least_steps, std::int64_t last_step) {
    const kernels::FlushToZero guard;
    sums_ = {};
    last_step_ = last_step;
    const std::int64_t enough = steps_ + least_steps;
    // A batch that missed a part of the input would say nothing of the danger there.
    const kernels::Baselines& baselines = tables_.baselines;
    const double period_s =
        static_cast<double>((baselines.frames() - 1) * baselines.frame_bins()) * dt_s_;
    while ((steps_ < enough || realization_.level > 0 || sums_.time_s < period_s) && may_go_on()) {
        if (static_cast<double>(realization_.position.latest.bin) * dt_s_ >= settling_s_) {
            if (!split_and_step(realization_, 0)) start();
        } else if (step(realization_, 0).diverged) {
            start();
        }
    }
    return sums_;
}

void Splitting::learn(int most_levels) {
    int top = 0;
    for (int s = 0; s < score_count; ++s) {
        rarities_[s].learn();
        top = std::max(top, rarities_[s].top_level() - handicaps[s]);
    }
    top_level_ = std::min(top, most_levels);
    while (std::ssize(drives_) <= top_level_)
        drives_.push_back(kernels::aligned_floats(tables_.stride));
}

}  // namespace hawkesweep
