#include "sweep/sweep.hpp"

#include <cmath>

#include "model/model_file.hpp"
#include "mutations.hpp"
#include "scratch_folder.hpp"
#include "sweep/sweep_file.hpp"

namespace hawkesweep {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Overrides = std::vector<std::string>;

const std::string sweep_head = R"(model:
  {dt_ms: 1, refractory_ms: 2, history_ms: 50, basis: {kind: exponential, tau_ms: [5, 20]}}
simulation: {realizations: 3, duration_s: 2}
methods: [MF]
)";
const std::string random_sweep = sweep_head + R"(networks:
  kind: random
  count: 10
  neurons: 2
  log_baseline_hz: {uniform: [2, 3]}
  auto: [{normal: [-3, 0.5]}, 0.25]
  cross: [{uniform: [-1, 1]}, -0.5]
)";
const std::string grid_sweep = sweep_head + R"(networks:
  kind: grid
  neurons: 1
  baseline_hz: {values: [5, 10]}
  auto: [2, {from: -0.3, to: 0.3, step: 0.1}]
  auto_scale: {values: [1, -2, 4]}
)";

class SweepFiles : public ScratchFolder {
protected:
    SweepFile read(const std::string& text, const Overrides& overrides = {}) const {
        return read_sweep_file(save("s.yaml", text), overrides, folder_ / "s.h5");
    }

    Sweep load(const Overrides& overrides) const {
        return {save("s.yaml", random_sweep), overrides, folder_ / "s.h5"};
    }

    std::string error(const std::string& text, const Overrides& overrides = {}) const {
        return input_error_of([&] { read(text, overrides); });
    }
};

TEST_F(SweepFiles, RandomParametersFollowTheirDistributionsIndependently) {
    constexpr int count = 4000;
    const SweepFile sweep = read(random_sweep);
    double baseline = 0;
    double variance = 0;
    double covariance = 0;
    for (int id = 0; id < count; ++id) {
        const Model model = sweep.family->member(id).model;
        ASSERT_THAT(model.coupling, ElementsAre(testing::_, 0.25, testing::Gt(-1), -0.5,
                                                testing::Lt(1), -0.5, testing::_, 0.25));
        baseline += model.log_baseline_hz[1] / count;
        variance += std::pow(model.coupling[0] + 3, 2) / count;
        covariance += (model.coupling[0] + 3) * (model.coupling[6] + 3) / count;
    }
    EXPECT_NEAR(baseline, 2.5, 4 * std::sqrt(1.0 / 12 / count));
    EXPECT_NEAR(variance, 0.25, 4 * 0.25 * std::sqrt(2.0 / count));
    EXPECT_NEAR(covariance, 0, 4 * 0.25 / std::sqrt(count));
}

TEST_F(SweepFiles, AGridIncludesItsEndsAndVariesItsLastAxisFastest) {
    const SweepFile sweep = read(grid_sweep);
    EXPECT_EQ(sweep.description.count, 2 * 7 * 3);
    EXPECT_THAT(sweep.family->member(1).model.coupling, ElementsAre(-4, 0.6));
    EXPECT_THAT(sweep.family->member(9).model.coupling, ElementsAre(2, 0));
    const FamilyMember last = sweep.family->member(41);
    EXPECT_THAT(last.model.coupling, ElementsAre(8, 1.2));
    EXPECT_THAT(last.model.log_baseline_hz, ElementsAre(std::log(10)));
    EXPECT_EQ(
        last.extras,
        (Extras{{{"grid_baseline_hz", {10}}, {"grid_auto_1", {0.3}}, {"grid_auto_scale", {4}}}}));
}

TEST_F(SweepFiles, FilesAreFoundBesideTheSweepAndMustBeAlike) {
    Model model = read(grid_sweep).family->member(0).model;
    save_model(model, folder_ / "b.model");
    model.coupling[0] = 7;
    save_model(model, folder_ / "a.model");
    const std::string text = "networks: {kind: files, paths: ['*.model']}";
    const SweepFile sweep = read(text);
    EXPECT_EQ(sweep.description.count, 2);
    EXPECT_EQ(sweep.family->member(0).model, model);
    EXPECT_EQ(sweep.description.input_checksums.at("a.model"), checksum(folder_ / "a.model"));

    model.form.dt_ms = 2;
    save_model(model, folder_ / "c.model");
    EXPECT_THAT(error(text), HasSubstr("share their dt_ms, but c.model has 2 and a.model has 1"));
    EXPECT_THAT(error("networks: {kind: files, paths: [d.model]}"), HasSubstr("there is none at"));
}

TEST_F(SweepFiles, IdentityIgnoresSpellingCountAndMethodsButNothingElse) {
    const auto identity = read(random_sweep).description.identity;
    EXPECT_EQ(read(random_sweep, {"networks.count=99", "methods=[]", "name=x", "seed=1",
                                  "networks.auto[1]=2.50e-1", "simulation.limit_hz=450"})
                  .description.identity,
              identity);
    for (const char* change :
         {"seed=2", "networks.auto[1]=0.3", "networks.neurons=3", "model.history_ms=60",
          "model.basis.tau_ms[0]=6", "simulation.duration_s=3", "simulation.realizations=4",
          "simulation.limit_hz=400", "theory.starts=5", "networks.log_baseline_hz=2"}) {
        EXPECT_NE(read(random_sweep, {change}).description.identity, identity) << change;
    }
}

TEST_F(SweepFiles, BadSettingsAreRefusedByName) {
    EXPECT_THAT(error(random_sweep, {"methods=[QRFM]"}), HasSubstr("did you mean"));
    EXPECT_THAT(error(random_sweep, {"methods=[MF, MF]"}), HasSubstr("MF is repeated"));
    EXPECT_THAT(error(random_sweep, {"networks.cuont=1"}), HasSubstr("did you mean \"count\""));
    EXPECT_THAT(error(random_sweep, {"networks.count=1e12"}), HasSubstr("to 100000000"));
    EXPECT_THAT(error(random_sweep, {"networks.auto=[1]"}), HasSubstr("expected a list of 2"));
    EXPECT_THAT(error(random_sweep, {"networks.auto[1]={uniform: [1, 0]}"}), HasSubstr("low end"));
    EXPECT_THAT(error(random_sweep, {"networks.auto[0].normal[1]=-1"}), HasSubstr("from 0"));
    EXPECT_THAT(error(random_sweep, {"simulation.limit_hz=500"}), HasSubstr("below the ceiling"));
    EXPECT_THAT(error(grid_sweep, {"networks.auto[1].step=0"}), HasSubstr("expected a step"));
    EXPECT_THAT(error(grid_sweep, {"networks.auto[1].step=0.25"}), HasSubstr("divides the range"));
    EXPECT_THAT(error(grid_sweep, {"networks.auto[1].step=1e-8"}), HasSubstr("expected at most"));
    EXPECT_THAT(error(grid_sweep, {"networks.baseline_hz=-1"}), HasSubstr("above 0"));
}

TEST_F(SweepFiles, ADamagedFileGivesASweepOrAMessageWithItsLine) {
    RandomStream random(3, Purpose::network_parameters);
    for (int trial = 0; trial < 1500; ++trial) {
        const std::string text = mutated(trial % 2 == 0 ? random_sweep : grid_sweep, random);
        ASSERT_THAT(error(text), testing::AnyOf("accepted", testing::ContainsRegex("s.yaml:[0-9]")))
            << text;
    }
}

TEST_F(SweepFiles, AddedMethodsEqualThoseComputedAtOnce) {
    const Sweep wider = load({"methods=[QR, MF]"});
    const NetworkResult at_once = wider.evaluate(4);
    const NetworkResult added = wider.add_methods(load({}).evaluate(4));
    ASSERT_EQ(at_once.predictions.size(), 2U);
    EXPECT_EQ(added.predictions, at_once.predictions);
    EXPECT_EQ(added.realizations, at_once.realizations);
    EXPECT_NE(wider.evaluate(5).realizations, at_once.realizations);
}

TEST_F(SweepFiles, AFailedNetworkComesBackWithItsMessage) {
    const Sweep sweep = load({"networks.auto[1]={normal: [1e6, 1e6]}"});
    std::string errors;
    for (int id = 0; id < 10; ++id) errors += sweep.evaluate(id).error.value_or("");
    EXPECT_THAT(errors, HasSubstr("coupling: expected numbers from"));
}

}  // namespace
}  // namespace hawkesweep
