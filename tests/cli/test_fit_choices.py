"""The ridges and the nonlinearity that `fit` chooses, judged on spikes that it never sees."""

import numpy as np
import pytest
import yaml


def simulate(program, name, seed, duration_s):
    program("simulate", "truth.yaml", "-o", name, "--duration-s", duration_s, "--seed", seed)


def write_truth(program, coupling, **keys):
    program.write_yaml("truth.yaml", {
        "dt_ms": 2, "refractory_ms": 2, "history_ms": 200, "coupling": coupling.tolist(),
        "basis": {"kind": "exponential", "tau_ms": [15]}, **keys})


def fit(program, *options, spikes="fitted.csv"):
    return program.json("fit", spikes, "-o", "model.yaml", "--json", *options)


def unseen_bits(program, model="model.yaml"):
    return program.json("score", model, "unseen.csv", "--json")["bits_per_spike"]


def test_a_few_strong_pairs_are_fitted_better_than_by_any_one_ridge(hawkesweep):
    coupling = np.zeros((12, 12, 1))
    coupling[range(12), range(12)] = -3
    coupling[[5, 7, 9], [0, 1, 2]] = 2.5
    write_truth(hawkesweep, coupling, baseline_hz=[8] * 12)
    simulate(hawkesweep, "fitted.csv", 1, 100)
    simulate(hawkesweep, "unseen.csv", 2, 200)
    by_ridge = []
    for ridge in (3, 10, 30):
        fit(hawkesweep, "--ridge", ridge, "--quick")
        by_ridge.append(unseen_bits(hawkesweep))
    report = fit(hawkesweep)
    bits = unseen_bits(hawkesweep)
    assert max(by_ridge) < bits < unseen_bits(hawkesweep, "truth.yaml")
    assert report["held_out_bits_per_spike"] == pytest.approx(
        bits, abs=3 * report["held_out"]["standard_error_bits"])
    ridges = report["units"][5]["ridge"]
    assert ridges["others_least"] < 30 < 1000 < ridges["others_median"]
    assert not any("no better" in note for note in report["notes"])


def test_independent_poisson_units_gain_nothing_and_do_not_run_away(hawkesweep):
    write_truth(hawkesweep, np.zeros((30, 30, 1)), baseline_hz=[2] * 30)
    simulate(hawkesweep, "fitted.csv", 1, 20)
    overfitted = fit(hawkesweep, "--ridge", 1)
    assert overfitted["bits_per_spike"] > 1 and overfitted["held_out_bits_per_spike"] < -0.2
    assert "--ridge auto" in overfitted["notes"][-1]
    report = fit(hawkesweep)
    assert abs(report["bits_per_spike"]) < 0.02 and abs(report["held_out_bits_per_spike"]) < 0.02
    assert "no better than constant rates" in report["notes"][-1]
    checked = hawkesweep.json("check", "model.yaml", "--methods", "none", "--json")
    assert checked["verdict"] == "stays_calm"


def test_held_out_trials_choose_nothing(hawkesweep):
    """Other spikes in them change the score, but no ridge and no candidate's score."""
    write_truth(hawkesweep, np.array([[[-2], [0]], [[1.5], [-2]]]), baseline_hz=[15, 10])
    simulate(hawkesweep, "fitted.csv", 1, 40)
    (hawkesweep.folder / "trials.csv").write_text(
        "start_s,stop_s\n" + "".join(f"{2 * n},{2 * n + 1.9}\n" for n in range(20)))
    options = ["--intervals", "trials.csv", "--nonlinearity", "auto", "--quick"]
    report = fit(hawkesweep, *options)
    assert report["held_out"]["whole_trials"]
    assert report["held_out"]["duration_s"] == pytest.approx(4 * 1.7)
    header, *rows = (hawkesweep.folder / "fitted.csv").read_text().splitlines()
    unchanged = []
    for trial in range(5):
        kept = [row for row in rows if not 0.5 < float(row.split(",")[1]) - 2 * trial < 1.5]
        (hawkesweep.folder / "cut.csv").write_text("\n".join([header, *kept]))
        other = fit(hawkesweep, *options, spikes="cut.csv")
        if [unit["ridge"] for unit in other["units"]] == [u["ridge"] for u in report["units"]]:
            unchanged.append(other)
    assert len(unchanged) == 1
    assert unchanged[0]["candidates"] == report["candidates"]
    assert unchanged[0]["held_out"]["spikes"] < report["held_out"]["spikes"]


@pytest.mark.parametrize("keys, weight, kinds", [
    ({"baseline_hz": [30, 3]}, 2, ["exp"]),
    ({"nonlinearity": {"kind": "softplus", "scale_hz": 5}, "bias": [6, -1]}, 12, ["softplus"]),
])
def test_the_true_kind_of_nonlinearity_is_chosen(hawkesweep, keys, weight, kinds):
    write_truth(hawkesweep, np.array([[[0], [0]], [[weight], [0]]]), **keys)
    simulate(hawkesweep, "fitted.csv", 1, 150)
    report = fit(hawkesweep, "--nonlinearity", "auto", "--quick")
    model = yaml.safe_load((hawkesweep.folder / "model.yaml").read_text())
    assert model.get("nonlinearity", {"kind": "exp"})["kind"] in kinds
    assert report["nonlinearity"] == report["candidates"][0]["nonlinearity"]


def test_the_default_basis_spans_a_long_history(hawkesweep):
    regular = np.cumsum(np.random.default_rng(1).gamma(25, 0.02, 400))
    np.savetxt(hawkesweep.folder / "fitted.csv", regular, header="time_s", comments="")
    options = ["--history-ms", 800, "--dt-ms", 4, "--quick"]
    spanning = fit(hawkesweep, *options)["held_out_bits_per_spike"]
    short = fit(hawkesweep, *options, "--basis", "{kind: erlang}")["held_out_bits_per_spike"]
    assert spanning > short + 0.2


def test_the_statistics_of_the_recording_are_those_of_numpy(hawkesweep):
    write_truth(hawkesweep, np.array([[[-1], [0]], [[1.5], [-3]]]), baseline_hz=[20, 10])
    simulate(hawkesweep, "fitted.csv", 1, 100)
    (hawkesweep.folder / "all.csv").write_text("start_s,stop_s\n0,100\n")
    behaviour = fit(hawkesweep, "--intervals", "all.csv")["behaviour"]
    unit, time_s = np.loadtxt(hawkesweep.folder / "fitted.csv", delimiter=",", skiprows=1).T
    trains = [time_s[(unit == n) & (time_s > 0.2)] for n in (0, 1)]
    counts = np.array([np.histogram(train, np.linspace(0.2, 100, 999))[0] for train in trains])
    recorded, simulated = behaviour["recorded"], behaviour["simulated"]
    fano_factors = counts.var(axis=1, ddof=1) / counts.mean(axis=1)
    assert recorded["fano_factor"] == pytest.approx(fano_factors, abs=1e-4)
    assert recorded["mean_correlation"] == pytest.approx(np.corrcoef(counts)[0, 1], abs=1e-4)
    edges_ms = [*behaviour["interval_edges_ms"], np.inf]
    assert recorded["interval_counts"][1] == list(
        np.histogram(np.diff(trains[1]) * 1000 + 1e-3, edges_ms)[0])
    assert simulated["mean_correlation"] == pytest.approx(recorded["mean_correlation"], abs=0.15)
    assert simulated["fano_factor"] == pytest.approx(recorded["fano_factor"], rel=0.25)


def test_units_that_share_a_drive_are_fitted_as_well_as_by_a_good_pair_of_ridges(hawkesweep):
    """None is coupled, but together they tell of the pulses, which the fit is not given."""
    pulses = {"frame_ms": 20, "values": [[1]] * 2 + [[0]] * 23, "filters": [[[3]]] * 40}
    write_truth(hawkesweep, np.zeros((40, 40, 1)), baseline_hz=[2] * 40, input=pulses)
    simulate(hawkesweep, "fitted.csv", 1, 60)
    simulate(hawkesweep, "unseen.csv", 2, 60)
    by_ridge = []
    for ridge in (30, 100, 300):
        fit(hawkesweep, "--ridge", ridge, "--quick")
        by_ridge.append(unseen_bits(hawkesweep))
    fit(hawkesweep, "--quick")
    assert unseen_bits(hawkesweep) > 0.9 * max(by_ridge)
