#include <gmock/gmock.h>

#include "hawkesweep/errors.hpp"
#include "microcircuit/microcircuit.hpp"

namespace hawkesweep::microcircuit {
namespace {

Settings settings_from(const std::string& text) {
    return read_settings(YamlField::parse(text, "test"));
}

TEST(CircuitSettings, HaveOneSpellingThatReadsBack) {
    const Settings settings = settings_from(
        "{record: [L5E, L4I], scale: 0.1, duration_s: 0.3, background_factor: {L5E: 1.7, L6E: 1},"
        " thalamus: {pulses: {rate_hz: 204, length_ms: 2.5}}}");
    EXPECT_EQ(settings.background_factor[4], 1.7);
    EXPECT_EQ(settings.pulses, (Pulses{.rate_hz = 204, .length_ms = 2.5}));
    EXPECT_EQ(settings_from(to_yaml(settings)), settings);
    EXPECT_EQ(settings_from(to_yaml(Settings{})), Settings{});
    EXPECT_EQ(to_yaml(settings_from("{record: L5E, background_factor: 1, seed: 1}")),
              to_yaml(settings_from("{record: [L5E, L5E]}")));
}

TEST(CircuitSettings, RefuseMistakesByName) {
    const std::vector<std::pair<std::string, std::string>> mistakes{
        {"scale: 0", "scale"},
        {"duration_s: -1", "duration_s"},
        {"duration_s: 0.00015", "0.1 ms steps"},
        {"record: []", "at least one"},
        {"record: [L5]", "L5E"},
        {"background_factor: {L7E: 2}", "L7E"},
        {"thalamus: {rate: 2}", "rate_hz"},
        {"thalamus: {pulses: {length_ms: 20, period_ms: 10}}", "longer than period_ms"},
    };
    for (const auto& mistake : mistakes) {
        EXPECT_THAT([&] { settings_from(mistake.first); },
                    testing::ThrowsMessage<InputError>(testing::HasSubstr(mistake.second)));
    }
}

}  // namespace
}  // namespace hawkesweep::microcircuit
