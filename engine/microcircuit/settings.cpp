#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "microcircuit/microcircuit.hpp"

namespace hawkesweep::microcircuit {
namespace {

constexpr double longest_s = 1e6;
constexpr double highest_rate_hz = 1e4;

std::vector<std::string> population_list() {
    return {population_names.begin(), population_names.end()};
}

/// A time on the grid, in a unit of `unit_ms` milliseconds.
double read_time(const YamlField& field, double unit_ms, int fewest_steps) {
    const double steps_per_unit = unit_ms * steps_per_ms;
    const double steps =
        field.number(fewest_steps / steps_per_unit, longest_s * 1000 / unit_ms) * steps_per_unit;
    if (std::abs(steps - std::round(steps)) > 1e-4) {
        field.fail(fmt::format("expected a whole number of {} ms steps", step_ms));
    }
    return std::round(steps) / steps_per_unit;
}

PerPopulation<bool> read_recorded(const YamlField& field) {
    const std::vector<std::string> names = population_list();
    const std::vector<YamlField> entries = field.is_scalar() ? std::vector{field} : field.list();
    if (entries.empty()) field.fail("expected at least one population");
    PerPopulation<bool> record{};
    for (const YamlField& entry : entries) {
        record[std::find(names.begin(), names.end(), entry.choice(names)) - names.begin()] = true;
    }
    return record;
}

void read_background(const YamlField& field, PerPopulation<double>& factors) {
    if (!field.is_scalar()) field.allow_keys(population_list());
    for (int population = 0; population < population_count; ++population) {
        const auto factor = field.is_scalar() ? field : field.find(population_names[population]);
        if (factor) factors[population] = factor->number(0, 100);
    }
}

Pulses read_pulses(const YamlField& field) {
    field.allow_keys({"rate_hz", "length_ms", "period_ms", "start_ms"});
    Pulses pulses;
    if (const auto rate = field.find("rate_hz")) pulses.rate_hz = rate->number(0, highest_rate_hz);
    if (const auto length = field.find("length_ms")) pulses.length_ms = read_time(*length, 1, 1);
    if (const auto period = field.find("period_ms")) pulses.period_ms = read_time(*period, 1, 1);
    if (const auto start = field.find("start_ms")) pulses.start_ms = read_time(*start, 1, 0);
    if (pulses.length_ms > pulses.period_ms) {
        field.fail(fmt::format("length_ms ({}) is longer than period_ms ({})", pulses.length_ms,
                               pulses.period_ms));
    }
    return pulses;
}

}  // namespace

Settings read_settings(const YamlField& field) {
    field.allow_keys(
        {"seed", "duration_s", "discard_ms", "scale", "record", "background_factor", "thalamus"});
    Settings settings;
    if (const auto seed = field.find("seed")) settings.seed = seed->seed();
    if (const auto time = field.find("duration_s")) settings.duration_s = read_time(*time, 1000, 1);
    if (const auto time = field.find("discard_ms")) settings.discard_ms = read_time(*time, 1, 0);
    if (const auto scale = field.find("scale")) settings.scale = scale->number(0.001, 10);
    if (const auto record = field.find("record")) settings.record = read_recorded(*record);
    if (const auto factors = field.find("background_factor")) {
        read_background(*factors, settings.background_factor);
    }
    if (const auto thalamus = field.find("thalamus")) {
        thalamus->allow_keys({"rate_hz", "pulses"});
        if (const auto rate = thalamus->find("rate_hz")) {
            settings.thalamus_rate_hz = rate->number(0, highest_rate_hz);
        }
        if (const auto pulses = thalamus->find("pulses")) settings.pulses = read_pulses(*pulses);
    }
    return settings;
}

std::string to_yaml(const Settings& settings) {
    std::vector<std::string_view> recorded;
    std::vector<std::string> factors;
    for (int population = 0; population < population_count; ++population) {
        const std::string_view name = population_names[population];
        if (settings.record[population]) recorded.push_back(name);
        if (const double factor = settings.background_factor[population]; factor != 1) {
            factors.push_back(fmt::format("{}: {}", name, yaml_number(factor)));
        }
    }
    std::string thalamus = "rate_hz: " + yaml_number(settings.thalamus_rate_hz);
    if (const auto& pulses = settings.pulses) {
        thalamus +=
            fmt::format(", pulses: {{rate_hz: {}, length_ms: {}, period_ms: {}, start_ms: {}}}",
                        yaml_number(pulses->rate_hz), yaml_number(pulses->length_ms),
                        yaml_number(pulses->period_ms), yaml_number(pulses->start_ms));
    }
    return fmt::format(
        "{{seed: {}, duration_s: {}, discard_ms: {}, scale: {}, record: [{}], "
        "background_factor: {{{}}}, thalamus: {{{}}}}}",
        settings.seed, yaml_number(settings.duration_s), yaml_number(settings.discard_ms),
        yaml_number(settings.scale), fmt::join(recorded, ", "), fmt::join(factors, ", "), thalamus);
}

}  // namespace hawkesweep::microcircuit
