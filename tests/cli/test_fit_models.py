"""`fit` and `score` for each nonlinearity, kind of count and input, against NumPy and SciPy."""

import json

import numpy as np
import pytest
import yaml
from scipy import optimize, special

DT_S = 0.01
LAGS = 10
DURATION_S = 120
TAU_MS = [15, 50]
FORM = ["--dt-ms", 10, "--history-ms", 100, "--intervals", "all.csv",
        "--basis", json.dumps({"kind": "exponential", "tau_ms": TAU_MS})]
STIMULUS_FILTER = np.array([0.1, 0.5, 0.2, -0.3, -0.1])

RATES = {
    "exp": np.exp,
    "{kind: softplus, scale_hz: 10}": lambda u: 10 * np.logaddexp(0, u),
    "{kind: softplus, scale_hz: 4, power: 2}": lambda u: 4 * np.logaddexp(0, u) ** 2,
    "{kind: rectified, scale_hz: 20}": lambda u: 20 * np.maximum(u, 0),
    "{kind: rectified, scale_hz: 10, power: 2}": lambda u: 10 * np.maximum(u, 0) ** 2,
    "{kind: exp_linear, knee_hz: 15}":
        lambda u: np.where(u < np.log(15), np.exp(u), 15 * (1 + u - np.log(15))),
}


def write_table(path, header, rows):
    np.savetxt(path, rows, delimiter=",", header=header, comments="", fmt="%.12g")


@pytest.fixture(scope="module")
def lab(module_hawkesweep):
    """Sixteen coupled units with counts, driven by a stimulus in frames of 20 ms."""
    program, units = module_hawkesweep, 16
    random = np.random.default_rng(3)
    program.stimulus = random.normal(size=DURATION_S * 50)
    coupling = random.normal(0, 0.03, (units, units, 2))
    coupling[range(units), range(units)] = [-1.5, 0]
    program.write_yaml("truth.yaml", {
        "dt_ms": 10, "refractory_ms": 0, "history_ms": 100, "counts": "poisson",
        "basis": {"kind": "exponential", "tau_ms": TAU_MS}, "baseline_hz": [20] * units,
        "coupling": coupling.tolist(),
        "input": {"frame_ms": 20, "values": program.stimulus[:, None].tolist(),
                  "filters": [[STIMULUS_FILTER.tolist()]] * units}})
    program("simulate", "truth.yaml", "-o", "spikes.csv", "--duration-s", DURATION_S)
    write_table(program.folder / "all.csv", "start_s,stop_s", [[0, DURATION_S]])
    write_table(program.folder / "stimulus.csv", "time_s,contrast",
                np.column_stack([np.arange(len(program.stimulus)) * 0.02, program.stimulus]))
    unit, time_s = np.loadtxt(program.folder / "spikes.csv", delimiter=",", skiprows=1).T
    program.counts = np.zeros((round(DURATION_S / DT_S), units))
    np.add.at(program.counts, ((time_s / DT_S).astype(int), unit.astype(int)), 1)
    return program


def fit(lab, *options, spikes="spikes.csv"):
    report = lab.json("fit", spikes, *FORM, *options, "-o", "model.yaml", "--json")
    return report, yaml.load((lab.folder / "model.yaml").read_text(), yaml.CSafeLoader)


def history_features(counts):
    basis = np.exp(-np.arange(1, LAGS + 1)[:, None] * 10 / np.array(TAU_MS))
    lagged = np.stack([counts[LAGS - lag:-lag] for lag in range(1, LAGS + 1)], axis=2)
    return (lagged @ basis).reshape(len(lagged), -1)


def stimulus_features(stimulus):
    frame = np.arange(LAGS, 2 * len(stimulus)) // 2
    return np.column_stack([stimulus[frame - lag] for lag in range(len(STIMULUS_FILTER))])


def log_likelihood(rate_hz, counts, kind):
    mean = np.maximum(rate_hz * DT_S, 1e-300)
    if kind == "poisson":
        return np.sum(counts * np.log(mean) - mean - special.gammaln(counts + 1))
    return np.sum(np.where(counts > 0, np.log(-np.expm1(-mean)), -mean))


def best_by_scipy(rate, features, counts, kind, ridge, starts):
    """SLSQP, which takes the rectifier's corner better than L-BFGS-B, from each of the starts."""
    def loss(theta):
        drive = features @ theta[:-1] + theta[-1]
        mean = np.maximum(rate(drive) * DT_S, 1e-12)
        by_mean = counts / mean - 1 if kind == "poisson" else counts / -np.expm1(-mean) - 1
        slope = by_mean * (rate(drive + 1e-6) - rate(drive - 1e-6)) / 2e-6 * DT_S
        value = log_likelihood(rate(drive), counts, kind) - ridge / 2 * theta[:-1] @ theta[:-1]
        gradient = np.append(slope @ features - ridge * theta[:-1], slope.sum())
        return -value / 1000, -gradient / 1000

    return max(-1000 * optimize.minimize(loss, start, jac=True, method="SLSQP",
                                         options={"ftol": 1e-9, "maxiter": 300}).fun
               for start in starts)


@pytest.mark.parametrize("units", [2, 16], ids=["Newton", "L-BFGS"])
@pytest.mark.parametrize("kind", ["binary", "poisson"])
@pytest.mark.parametrize("nonlinearity", RATES)
def test_each_model_agrees_with_scipy(lab, nonlinearity, kind, units):
    ridge, rate = 2, RATES[nonlinearity]
    report, model = fit(lab, "--nonlinearity", nonlinearity, "--counts", kind, "--ridge", ridge,
                        "--units", ",".join(map(str, range(units))), "--quick",
                        "--input", "stimulus.csv", "--input-history-ms", 100)
    counts = lab.counts[:, :units] if kind == "poisson" else np.minimum(lab.counts[:, :units], 1)
    features = np.hstack([history_features(counts), stimulus_features(lab.stimulus)])
    bias = model["log_baseline_hz" if nonlinearity == "exp" else "bias"][1]
    weights = np.append(model["coupling"][1], model["input"]["filters"][1])
    ours = log_likelihood(rate(features @ weights + bias), counts[LAGS:, 1], kind)
    assert report["converged"]
    assert report["units"][1]["log_likelihood"] == pytest.approx(ours, abs=0.01)
    ours -= ridge / 2 * weights @ weights
    assert report["units"][1]["penalised_log_likelihood"] == pytest.approx(ours, abs=0.01)
    starts = [np.append(0 * weights, 2), np.append(weights, bias)]
    assert best_by_scipy(rate, features, counts[LAGS:, 1], kind, ridge, starts) < ours + 0.05


@pytest.mark.filterwarnings("ignore")
def test_counts_with_a_stimulus_agree_with_statsmodels(lab):
    sm = pytest.importorskip("statsmodels.api")
    report, _ = fit(lab, "--counts", "poisson", "--ridge", 0, "--quick",
                    "--input", "stimulus.csv", "--input-history-ms", 100)
    features = np.hstack([history_features(lab.counts), stimulus_features(lab.stimulus)])
    peer = sm.GLM(lab.counts[LAGS:, 3], sm.add_constant(features), sm.families.Poisson()).fit()
    assert report["units"][3]["log_likelihood"] == pytest.approx(peer.llf, abs=0.01)
    assert report["read"]["duplicate_spikes"] == 0


def test_a_stimulus_filter_is_recovered_whatever_its_units_and_clock(lab):
    options = ["--counts", "poisson", "--input-history-ms", 100]
    report, model = fit(lab, *options, "--input", "stimulus.csv")
    filters = np.array(model["input"]["filters"])[:, 0]
    standard_error = 1 / np.sqrt(report["units"][0]["spikes"])
    assert np.abs(filters - STIMULUS_FILTER).max() < 4.5 * standard_error
    assert report["ks_passed"] >= 13
    recorded, simulated = (report["behaviour"][side] for side in ("recorded", "simulated"))
    assert simulated["rate_hz"] == pytest.approx(recorded["rate_hz"], rel=0.12)
    assert simulated["mean_correlation"] == pytest.approx(recorded["mean_correlation"], abs=0.04)

    # The same recording at a Unix time, with the stimulus in other units and in milliseconds.
    start_s = 1_700_000_000
    moved = np.loadtxt(lab.folder / "spikes.csv", delimiter=",", skiprows=1) + [0, start_s]
    np.savetxt(lab.folder / "late.csv", moved, "%d,%.4f", header="unit,time_s", comments="")
    write_table(lab.folder / "late_all.csv", "start_s,stop_s", [[start_s, start_s + DURATION_S]])
    times_ms = 1000 * start_s + 20 * np.arange(len(lab.stimulus))
    np.savetxt(lab.folder / "volts.csv", np.column_stack([500 + lab.stimulus / 100, times_ms]),
               "%.12f;%d", header="volts;time_ms", comments="")
    late = lab.json("fit", "late.csv", *FORM[:4], *FORM[6:], "--intervals", "late_all.csv",
                    *options, "--input", "volts.csv", "-o", "late.yaml", "--json")
    assert late["log_likelihood"] == pytest.approx(report["log_likelihood"], abs=0.5)
    scored = lab.json("score", "late.yaml", "late.csv", "--intervals", "late_all.csv", "--json")
    assert scored["log_likelihood"] == pytest.approx(late["log_likelihood"], abs=1e-3)


def test_score_gives_the_likelihood_and_intensity_of_the_true_model(lab):
    report = lab.json("score", "truth.yaml", "spikes.csv", "--intervals", "all.csv",
                      "--intensity", "rates.csv", "--json")
    truth = yaml.load((lab.folder / "truth.yaml").read_text(), yaml.CSafeLoader)
    drive = history_features(lab.counts) @ np.reshape(truth["coupling"], (16, -1)).T
    rates_hz = 20 * np.exp(drive + (stimulus_features(lab.stimulus) @ STIMULUS_FILTER)[:, None])
    counts = lab.counts[LAGS:]
    expected = log_likelihood(rates_hz, counts, "poisson")
    constant = log_likelihood(counts.mean(axis=0) / DT_S, counts, "poisson")
    assert report["log_likelihood"] == pytest.approx(expected, abs=1e-4)
    assert report["bits_per_spike"] == pytest.approx(
        (expected - constant) / np.log(2) / counts.sum())
    assert report["ks_passed"] >= 13
    written = np.loadtxt(lab.folder / "rates.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(written[:, 0], DT_S * np.arange(LAGS, len(lab.counts)), atol=1e-6)
    np.testing.assert_allclose(written[:, 1:], rates_hz, rtol=1e-6)

    write_table(lab.folder / "reversed.csv", "time_s,contrast",
                np.column_stack([np.arange(len(lab.stimulus)) * 0.02, lab.stimulus[::-1]]))
    wrong = lab.json("score", "truth.yaml", "spikes.csv", "--input", "reversed.csv", "--json")
    assert wrong["bits_per_spike"] < 0 < report["bits_per_spike"]


def test_score_finds_a_fits_units_by_their_ids(lab):
    report, _ = fit(lab, "--units", "3,11", "--quick")
    scored = lab.json("score", "model.yaml", "spikes.csv", "--intervals", "all.csv", "--json")
    assert scored["unit_ids"] == ["3", "11"]
    assert [unit["ks"] for unit in scored["units"]] == [unit["ks"] for unit in report["units"]]
    assert "in order" in lab("score", "model.yaml", "spikes.csv", "--units", "0,1").stderr
    assert "--units" in lab("score", "model.yaml", "spikes.csv", "--units", 0, status=2).stderr
    lab("score", "model.yaml", "spikes.csv", "--intensity", "model.yaml", status=2)


def test_a_spike_where_the_rate_is_zero_is_reported(lab):
    lab.write_yaml("dead.yaml", {
        "dt_ms": 10, "refractory_ms": 0, "history_ms": 10, "basis": {"kind": "lags"},
        "nonlinearity": "rectified", "bias": [20], "coupling": [[[-30]]]})
    report = lab.json("score", "dead.yaml", "spikes.csv", "--units", 0, "--json")
    assert report["log_likelihood"] is None and "rate is 0" in report["notes"][-1]


def test_a_trial_locked_baseline_takes_the_place_of_self_excitation(hawkesweep):
    random = np.random.default_rng(5)
    starts = np.cumsum(random.uniform(2, 3, 150))
    rates_hz = np.repeat([5, 5, 40, 5], 250)
    trial, millisecond = np.nonzero(random.random((150, 1000)) < rates_hz / 1000)
    write_table(hawkesweep.folder / "s.csv", "time_s", starts[trial] + (millisecond + 0.5) / 1000)
    write_table(hawkesweep.folder / "t.csv", "start_s,stop_s", starts[:, None] + [0, 1])
    spikes = ["s.csv", "--intervals", "t.csv", "--json"]
    plain = hawkesweep.json("fit", *spikes, "-o", "plain.yaml")
    locked = hawkesweep.json("fit", *spikes, "--trial-baseline-ms", 50, "-o", "m.yaml")
    assert locked["held_out_bits_per_spike"] > plain["held_out_bits_per_spike"] + 0.2
    model = yaml.safe_load((hawkesweep.folder / "m.yaml").read_text())
    steps_hz = np.exp(model["log_baseline_hz"][0] + np.ravel(model["input"]["filters"]))
    assert steps_hz[10:15].mean() == pytest.approx(40, rel=0.15)
    assert steps_hz[15:].mean() == pytest.approx(5, rel=0.3)
    assert np.abs(model["coupling"]).max() < 0.1
    assert locked["behaviour"]["simulated"]["rate_hz"] == pytest.approx(
        locked["behaviour"]["recorded"]["rate_hz"], rel=0.12)
    assert hawkesweep.json("score", "m.yaml", *spikes)["log_likelihood"] == pytest.approx(
        locked["log_likelihood"])


@pytest.mark.parametrize("options, message", [
    (["--nonlinearity", "sigmoid"], "sigmoid"),
    (["--nonlinearity", "exp_linear"], "knee_hz"),
    (["--counts", "poisson", "--refractory-ms", 10], "refractory_ms"),
    (["--ridge", "some"], "--ridge"),
    (["--cross-ridge", 3], "--cross-ridge"),
    (["--input-history-ms", 50], "needs --input"),
    (["--input", "short.csv"], "the spikes need it"),
    (["--input", "unordered.csv"], "rising times"),
    (["--input", "stimulus.csv", "--input-history-ms", 1e9], "--input-history-ms"),
    (["--input", "stimulus.csv", "--input-frame-ms", 15], "whole number"),
    (["--input", "stimulus.csv", "--trial-baseline-ms", 50], "one input"),
    (["--trial-baseline-ms", 50], "needs trials"),
])
def test_bad_options_are_refused_by_name(lab, options, message):
    write_table(lab.folder / "short.csv", "time_s,x", [[0, 1], [1, 2], [2, 0]])
    write_table(lab.folder / "unordered.csv", "time_s,x", [[0, 1], [200, 2], [100, 0]])
    assert message in lab("fit", "spikes.csv", *FORM, *options, "-o", "no.yaml", status=2).stderr
