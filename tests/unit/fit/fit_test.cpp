#include "fit/fit.hpp"

#include <gtest/gtest.h>

#include "fit/optimum.hpp"
#include "fit/preconditioner.hpp"
#include "fit/samples.hpp"

namespace hawkesweep {
namespace {

double penalised(const Design& design, const Optimum& optimum) {
    return assess_unit(Likelihood(design.form()), design.spikes().outcomes(optimum.unit),
                       design.drive(optimum.parameters), RandomStream(1, Purpose::goodness_of_fit))
               .log_likelihood +
           optimum.penalty.value(optimum.parameters);
}

Penalty ridge_of(const Design& design, double ridge) {
    Eigen::VectorXd ridges = Eigen::VectorXd::Constant(design.parameters(), ridge);
    ridges[design.bias()] = 0;
    return Penalty(ridges);
}

TEST(Fit, AnUnpenalisedLagMatchesTheClosedForm) {
    const ModelForm form{2, 2, 2, LagBasis{}};
    const BinnedSpikes spikes = bin_all(poisson_trains(1, 100, 20), form);
    double after_spike = 0;
    const std::vector<int>& train = spikes.trains[0];
    for (std::size_t n = 1; n < train.size(); ++n) after_spike += train[n] == train[n - 1] + 1;
    const double chances = std::ssize(train) - (train.back() == spikes.bins - 1);
    const double others = std::ssize(train) - (train[0] == 0) - after_spike;
    const auto drive = [](double p) { return std::log(-std::log(1 - p)); };
    const double rest = drive(others / (spikes.bins - 1 - chances));

    const Model model = fit_model(spikes, {.form = form, .ridge = 0}).model;
    EXPECT_NEAR(model.log_baseline_hz[0], rest - std::log(0.002), 1e-4);
    EXPECT_NEAR(model.coupling[0], drive(after_spike / chances) - rest, 1e-4);
}

TEST(Fit, BothOptimisersReachTheSameOptimum) {
    Recording recording = simulated(stable_network(3), 20);
    recording.intervals = {{0, 7.3}, {8, 20}};
    for (const ModelForm& form : {ModelForm{}, ModelForm{1, 2, 20, LagBasis{}},
                                  ModelForm{2, 4, 100, RaisedCosineBasis{4, 4, 50, 1}}}) {
        const BinnedSpikes spikes = bin_all(recording, form);
        const Design design(spikes, form);
        const Eigen::VectorXd start =
            -4 * Eigen::VectorXd::Unit(design.parameters(), design.couplings());
        std::vector<Optimum> batch{{0, start, ridge_of(design, 0.5)},
                                   {2, start, ridge_of(design, 20)}};
        const Eigen::VectorXd ones = Eigen::VectorXd::Ones(design.parameters());
        batch[1].penalty.constraints = {
            {ones, 15}, {1.01 * ones, 15}, {-100 * start, 1400}, {ones, -50}};
        const Problem problem{design, Likelihood(form), spikes.scored};
        std::size_t taken = 0;
        maximise_by_lbfgs(problem, Preconditioner(design),
                          [&] { return taken < batch.size() ? &batch[taken++] : nullptr; });
        for (const Optimum& found : batch) {
            Optimum exact{found.unit, start, found.penalty};
            maximise_by_newton(problem, exact);
            EXPECT_TRUE(found.converged && exact.converged);
            EXPECT_NEAR(penalised(design, found), penalised(design, exact), 2e-3);
        }
        EXPECT_GT(batch[1].penalty.constraints[0].exponent(batch[1].parameters),
                  0);  // it was in play
    }
}

TEST(Fit, ErrorsShrinkAsTheRecordingGrows) {
    const Model truth = stable_network(3);
    const auto error = [&](double duration_s) {
        const Model fitted = fit_model(bin_all(simulated(truth, duration_s), truth.form),
                                       {.form = truth.form, .ridge = 1})
                                 .model;
        double squares = 0;
        for (std::size_t n = 0; n < truth.coupling.size(); ++n) {
            squares += std::pow(fitted.coupling[n] - truth.coupling[n], 2);
        }
        EXPECT_NEAR(fitted.log_baseline_hz[0], truth.log_baseline_hz[0], 2 / std::sqrt(duration_s));
        return std::sqrt(squares / std::ssize(truth.coupling));
    };
    // Forty times the data should divide the error by 6.3.
    const double long_error = error(800);
    EXPECT_LT(long_error, error(20) / 2.5);
    EXPECT_LT(long_error, 0.15);
}

TEST(Fit, ThreadsChangeNothing) {
    const BinnedSpikes spikes = bin_all(poisson_trains(18, 20, 6));
    const Fit alone = fit_model(spikes, {.threads = 1});
    const Fit together = fit_model(spikes, {.threads = 3});
    EXPECT_TRUE(alone.converged());
    EXPECT_EQ(alone.model, together.model);
    EXPECT_EQ(alone.log_likelihood(), together.log_likelihood());

    // With this many units, the likelihood comes from the vectorised drives.
    const Design design(spikes, {});
    EXPECT_NEAR(
        alone.units[17].goodness.log_likelihood,
        penalised(design, {17, design.parameters_of(alone.model).col(17), ridge_of(design, 0)}),
        1e-3);
}

TEST(Fit, DegenerateUnitsGetFiniteResults) {
    for (const int others : {1, 3}) {  // Newton's method, and L-BFGS
        Recording recording = poisson_trains(others, 20, 4);
        Unit follower = recording.units[0];
        for (double& time_s : follower.times_s) time_s += 0.002;
        recording.units.insert(recording.units.end(),
                               {recording.units[0], follower, {"silent", {}}, {"once", {2}}});
        for (const std::optional<double> ridge : {std::optional(0.), {1.}, {}}) {
            const Fit fit = fit_model(bin_all(recording), {.ridge = ridge});
            for (const double coupling : fit.model.coupling) ASSERT_TRUE(std::isfinite(coupling));
            EXPECT_TRUE(std::isfinite(fit.log_likelihood()));
            EXPECT_TRUE(fit.converged() || ridge == 0);
            EXPECT_GT(fit.units[others + 1].goodness.bits_per_spike.value_or(0), 4);
            EXPECT_LT(std::exp(fit.model.log_baseline_hz[others + 2]), 1e-3);
            EXPECT_FALSE(fit.units[others + 2].goodness.ks);
        }
    }
}

}  // namespace
}  // namespace hawkesweep
