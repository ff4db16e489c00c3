#include "model/model_file.hpp"

#include <cmath>

#include "io/text.hpp"
#include "model/basis.hpp"
#include "model/network.hpp"
#include "mutations.hpp"
#include "scratch_folder.hpp"

namespace hawkesweep {
namespace {

using testing::HasSubstr;

const std::string two_neurons = R"(dt_ms: 1
refractory_ms: 2
history_ms: 200
basis: {kind: exponential, tau_ms: [20, 100]}
baseline_hz: [12.4, 3]
coupling:
  - [[-4, 0.1], [-0.5, -0.3]]
  - [[1, -0.2], [-3, -0.3]]
)";

Model model_from(const std::string& text) {
    return read_model(YamlField::parse(decode_text(text, "m"), "m"));
}

std::string error_with(const std::string& before, const std::string& after) {
    std::string text = two_neurons;
    text.replace(text.find(before), before.size(), after);
    return input_error_of([&] { model_from(text); });
}

TEST(ModelFile, ReadsEveryKey) {
    const Model expected{{1, 2, 200, ExponentialBasis{{20, 100}}},
                         {std::log(12.4), std::log(3)},
                         {-4, 0.1, -0.5, -0.3, 1, -0.2, -3, -0.3}};
    EXPECT_EQ(model_from(two_neurons), expected);
}

TEST(ModelFile, ErrorsPointAtTheFault) {
    EXPECT_EQ(error_with("history_ms", "history"),
              "m:3: unknown key \"history\"; did you mean \"history_ms\"?");
    EXPECT_EQ(error_with("refractory_ms: 2", "refractory_ms: 2.5"),
              "m:2: refractory_ms: expected 0 or a whole number of 1 ms bins, got 2.5 ms");
    EXPECT_EQ(error_with("12.4, 3", "12.4, -3"),
              "m:5: baseline_hz[1]: expected a number above 0, got \"-3\"");
    EXPECT_EQ(error_with("[1, -0.2]", "[1]"),
              "m:8: coupling[1][0]: expected a list of 2, one for each basis function, "
              "got a list of 1");
    EXPECT_THAT(error_with("0.1", ".nan"), HasSubstr("m:7: coupling[0][0][1]: expected a finite"));
    EXPECT_THAT(error_with("[20,", "[0,"), HasSubstr("m:4: basis.tau_ms: expected a number above"));
    EXPECT_THAT(error_with("200", "1e9"), HasSubstr("m:3: history_ms: expected from 1 to 100000"));
    EXPECT_THAT(error_with("exponential", "exponental"), HasSubstr("did you mean \"exponential\""));
    EXPECT_THAT(error_with("coupling", "log_baseline_hz: [1, 1]\ncoupling"), HasSubstr("not both"));
}

TEST(ModelFile, RandomModelsSurviveARoundTripBitForBit) {
    RandomStream random(1, Purpose::network_parameters);
    const std::vector<Basis> bases{ExponentialBasis{{random.uniform()}}, ErlangBasis{},
                                   ErlangBasis{{0, 1.5}, {0, 2.5}, {0.1, random.uniform()}},
                                   RaisedCosineBasis{4, 1, 9, random.uniform()}, LagBasis{}};
    for (int trial = 0; trial < 100; ++trial) {
        Model model{.form = {0.1, 0.3, random.uniform(1, 3), bases[trial % bases.size()]}};
        const auto neurons = 1 + random.below(3);
        model.log_baseline_hz.resize(neurons, random.normal());
        model.coupling.resize(neurons * neurons * basis_size(model.form));
        for (double& value : model.coupling) {
            value = random.normal() * std::pow(10, random.uniform(-30, 4));
        }
        ASSERT_EQ(model_from(to_yaml(model)), model);
    }
}

TEST(ModelFile, ADamagedFileGivesAValidModelOrAMessage) {
    RandomStream random(2, Purpose::network_parameters);
    int accepted = 0;
    for (int trial = 0; trial < 3000; ++trial) {
        Model model;
        const std::string text = mutated(two_neurons, random);
        const std::string error = input_error_of([&] { model = model_from(text); });
        if (error == "accepted") {
            ++accepted;
            ASSERT_NO_THROW(validate(model)) << text;
        } else {
            ASSERT_THAT(error, testing::StartsWith("m:")) << text;
        }
    }
    EXPECT_GT(accepted, 0) << "the damage should sometimes be harmless";
}

}  // namespace
}  // namespace hawkesweep
