// Uses every name of the release's headers, and initialises every struct by position, so that a
// member that moves is noticed.
#include <cstdio>
#include <hawkesweep/api.hpp>
#include <hawkesweep/errors.hpp>
#include <hawkesweep/model.hpp>
#include <hawkesweep/prediction.hpp>
#include <hawkesweep/simulation.hpp>
#include <hawkesweep/version.hpp>
#include <source_location>

namespace hs = hawkesweep;

namespace {

using Numbers = std::vector<double>;

int faults = 0;

void expect(bool holds, std::source_location place = std::source_location::current()) {
    if (holds) return;
    std::fprintf(stderr, "line %u does not hold\n", place.line());
    ++faults;
}

void use_bases() {
    const hs::ErlangBasis erlang{{2}, {3}, {0.5}};
    expect(erlang.shift_ms[0] == 2 && erlang.order[0] == 3 && erlang.rate_per_ms[0] == 0.5);
    const hs::RaisedCosineBasis cosine{4, 2, 30, 1};
    expect(cosine.count == 4 && cosine.first_peak_ms == 2 && cosine.last_peak_ms == 30 &&
           cosine.offset_ms == 1);
    expect(hs::Basis(erlang).index() == 1 && hs::Basis(cosine).index() == 2 &&
           hs::Basis(hs::LagBasis{}).index() == 3);
    expect(hs::ModelForm{} == hs::ModelForm{2, 2, 200, hs::ErlangBasis{}});
}

hs::Model use_model() {
    const hs::Model model{{1, 2, 100, hs::ExponentialBasis{{20}}}, {3}, {-1}};
    expect(model.form.dt_ms == 1 && model.form.refractory_ms == 2 && model.form.history_ms == 100);
    expect(std::get<hs::ExponentialBasis>(model.form.basis).tau_ms == Numbers{20});
    expect(model.log_baseline_hz == Numbers{3} && model.coupling == Numbers{-1});
    hs::save_model(model, "saved.yaml");
    expect(hs::load_model("saved.yaml") == model && model.neurons() == 1);
    expect(hs::load_model("models/erlang.yaml").log_baseline_hz.size() == 2);
    try {
        hs::load_model("absent.yaml");
        expect(false);
    } catch (const hs::InputError& error) {
        expect(*static_cast<const std::runtime_error&>(error).what() != 0);
    }
    return model;
}

void use_simulation(const hs::Model& model) {
    const hs::SimulationSettings settings{3, 10, 7, 8, 400, {5}};
    expect(settings.realizations == 3 && settings.duration_s == 10 && settings.seed == 7 &&
           settings.network_id == 8 && settings.limit_hz == 400 &&
           settings.initial_rate_hz == Numbers{5});
    const std::vector<hs::Realization> runs = hs::simulate(model, settings);
    const std::vector<hs::Spike> spikes = hs::simulate_spikes(model, settings, 2);
    expect(runs.at(2) == hs::Realization{std::nullopt, 10, {std::ssize(spikes)}});
    expect(!runs[0].divergence_time_s && runs[0].simulated_s == 10);
    expect(runs[0].spike_counts[0] == std::ssize(hs::simulate_spikes(model, settings)));
    expect(spikes.back() == hs::Spike{0, spikes.back().bin} && spikes.back().neuron == 0);
}

void use_prediction(const hs::Model& model) {
    const hs::PredictionSettings settings{10, 7, 8, 400, 3, 5};
    expect(settings.starts == 10 && settings.seed == 7 && settings.network_id == 8 &&
           settings.limit_hz == 400 && settings.realizations == 3 && settings.duration_s == 5);
    const hs::Prediction made{"MF", true, hs::Regime::fragile, {{{1}, 0.5, true}}, {{2, {3}, {4}}},
                              6};
    expect(made.method == "MF" && made.diverges && made.mean_time_s == 6);
    const hs::FixedPoint& point = made.fixed_points[0];
    expect(point.rates_hz[0] == 1 && point.spectral_radius == 0.5 && point.stable);
    const hs::Orbit& orbit = made.orbits[0];
    expect(orbit.period == 2 && orbit.min_rates_hz[0] == 3 && orbit.max_rates_hz[0] == 4);
    expect(hs::to_string(made.regime) == "fragile" && hs::Regime{0} == hs::Regime::none &&
           hs::Regime{1} == hs::Regime::stable && hs::Regime{3} == hs::Regime::divergent);

    expect(hs::predict(model, hs::method_names(), settings).size() >= 13);
    const hs::Prediction found = hs::predict(model, {"MF"}).at(0);
    expect(found.regime == hs::Regime::stable && !found.diverges);
}

}  // namespace

int main() {
    use_bases();
    const hs::Model model = use_model();
    use_simulation(model);
    use_prediction(model);
    expect(!hs::version().empty() && hs::commit().find(' ') == std::string_view::npos);
    if (faults == 0) std::puts("all as released");
    return faults;
}
