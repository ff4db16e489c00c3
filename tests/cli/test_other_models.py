"""Nonlinearities, counts and inputs, through every command and every kind of sweep."""

import io
import math
import shlex
import shutil

import h5py
import numpy as np
import pytest
import yaml

FORM = {
    "dt_ms": 10,
    "refractory_ms": 0,
    "history_ms": 100,
    "basis": {"kind": "exponential", "tau_ms": [30]},
    "nonlinearity": {"kind": "softplus", "scale_hz": 5},
    "counts": "poisson",
}
PULSE = {"frame_ms": 500, "values": [[1.0]] + [[0.0]] * 7, "filters": [[[2.5]]]}
MODEL = {**FORM, "bias": [1.5], "coupling": [[[2]]], "input": PULSE}
QUICK = {"simulation": {"realizations": 4, "duration_s": 20}, "theory": {"starts": 20}}
GENERAL = ["MF", "MF+1L", "QRMF", "QRMF+1L", "MF-relaxed", "QRMF-relaxed", "ESCAPE"]


def test_a_bin_of_three_is_three_rows(hawkesweep):
    model = {**FORM, "baseline_hz": [200], "coupling": [[[0]]]}
    text = hawkesweep("simulate", hawkesweep.write_yaml("m.yaml", model), "-o", "-").stdout
    times_s = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)[:, 1]
    counts = np.bincount((times_s / 0.01).astype(int), minlength=8000)
    assert counts.mean() == pytest.approx(2, abs=4 * math.sqrt(2 / 8000))
    assert counts.var() == pytest.approx(2, abs=4 * math.sqrt(10 / 8000))


def test_the_spikes_of_exploding_counts_end_with_a_note(hawkesweep):
    path = hawkesweep.write_yaml("m.yaml", {**MODEL, "nonlinearity": "exp"})
    done = hawkesweep("simulate", path, "-o", "-", "--duration-s", 1e9)
    assert "pass the limit of 450/s" in done.stderr and len(done.stdout.split()) < 2000


def test_a_pulse_makes_a_runaway_that_its_mean_does_not(hawkesweep):
    form = {**FORM, "dt_ms": 1, "refractory_ms": 2, "nonlinearity": "exp", "counts": "binary"}
    model = {**form, "baseline_hz": [3], "coupling": [[[0.5]]]}
    options = ("--json", "--methods", "QRMF,ESCAPE", "--starts", 20)
    pulsed = hawkesweep.write_yaml("p.yaml", {**model, "input": PULSE})
    averaged = hawkesweep.write_yaml("a.yaml", {**model, "baseline_hz": [3 * math.exp(2.5 / 8)]})
    report, at_mean = (hawkesweep.json("check", path, *options) for path in (pulsed, averaged))
    assert (report["verdict"], at_mean["verdict"]) == ("runs_away", "stays_calm")
    assert report["input"] == {"mean_drive": [2.5 / 8], "peak_drive": [2.5]}
    ours, theirs = (r["predictions"]["QRMF"]["fixed_points"][0] for r in (report, at_mean))
    assert ours["rates_hz"] == pytest.approx(theirs["rates_hz"])
    assert report["predictions_at_peak"]["ESCAPE"]["diverges"]
    text = hawkesweep("check", pulsed, "--methods", "MF").stdout
    assert "held at its mean of 0.312" in text and "held at its peak of 2.5" in text


@pytest.mark.parametrize(
    "changes",
    [
        {"nonlinearity": "exp", "bias": [1.2], "coupling": [[[1.25]]], "input": None},
        {"nonlinearity": "exp", "bias": [0], "coupling": [[[0.62]]]},
        {"bias": [0], "coupling": [[[7.5]]]},
    ],
)
def test_splitting_agrees_with_plain_simulation(hawkesweep, changes):
    model = {key: value for key, value in {**MODEL, **changes}.items() if value is not None}
    path = hawkesweep.write_yaml("m.yaml", model)
    plain, split = (
        hawkesweep.json("lifetime", path, "--json", "--method", method, "--precision", 0.15)
        for method in ("plain", "splitting")
    )
    assert plain["mean_time_s"] > 100
    assert abs(math.log(split["mean_time_s"] / plain["mean_time_s"])) < 4 * 0.07 * math.sqrt(2)


def test_the_methods_that_apply_are_run_and_the_others_refused(hawkesweep):
    path = hawkesweep.write_yaml("m.yaml", MODEL)
    assert list(hawkesweep.json("check", path, "--json", "--starts", 5)["predictions"]) == GENERAL
    assert "exp" in hawkesweep("check", path, "--methods", "QR", status=2).stderr
    curves = hawkesweep.json("curves", path)
    assert list(curves["maps"]["methods"]) == ["MF", "QRMF"]
    assert curves["input"]["most"] == [[2.5] + [0] * 7] and curves["ceiling_hz"] == 500


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"refractory_ms": 10}, "refractory_ms: expected 0 with counts: poisson"),
        ({"counts": "poison"}, 'did you mean "poisson"'),
        ({"baseline_hz": [3]}, "bias: expected either this or baseline_hz"),
        ({"nonlinearity": {"kind": "softplus", "scale_hz": 0}}, "scale_hz: expected a positive"),
        ({"nonlinearity": {"kind": "rectified", "power": -1}}, "power: expected a positive"),
        ({"nonlinearity": {"kind": "exp", "power": 2}}, "power"),
        ({"nonlinearity": "exp_linear"}, "knee_hz"),
        ({"input": {**PULSE, "frame_ms": 25}}, "input.frame_ms: expected a whole number"),
        ({"input": {**PULSE, "values": [[1], [math.nan]]}}, "input.values[1][0]"),
        ({"input": {**PULSE, "values": [[1], [1, 2]]}}, "input.values[1]"),
        ({"input": {**PULSE, "values": []}}, "input.values"),
        ({"input": {**PULSE, "values": "absent.csv"}}, "input.values"),
        ({"input": {**PULSE, "filters": [[[1]], [[1]]]}}, "input.filters"),
        ({"input": {**PULSE, "filters": [[[1], [1]]]}}, "input.filters[0]"),
        ({"input": {**PULSE, "filters": [[[]]]}}, "input.filters[0][0]"),
        ({"coupling": [[[-math.inf]]]}, "coupling[0][0][0]"),
    ],
)
def test_a_bad_model_is_refused_by_its_key(hawkesweep, changes, message):
    path = hawkesweep.write_yaml("m.yaml", {**MODEL, **changes})
    assert message in hawkesweep("check", path, status=2).stderr


def test_an_inputs_values_may_be_in_a_file_beside_the_model(hawkesweep, tmp_path):
    values = np.random.default_rng(1).normal(size=(30, 2)).round(3)
    (tmp_path / "sub").mkdir()
    np.save(tmp_path / "sub/v.npy", np.asfortranarray(values))
    rows = ["left;right"] + [f"{a};{b}".replace(".", ",") for a, b in values]
    (tmp_path / "sub/v.csv").write_text("\r\n".join(rows), encoding="utf-16")
    (tmp_path / "sub/timed.csv").write_text("time_s,x\n0,1\n0.02,2\n")
    (tmp_path / "sub/nan.csv").write_text("0.5,1.5\nnan,2.5\n")

    def simulate(source, status=0):
        given = {"frame_ms": 20, "values": source, "filters": [[[1, 0.5], [-1, 0]]]}
        path = hawkesweep.write_yaml("sub/m.yaml", {**MODEL, "input": given})
        return hawkesweep("simulate", path, "-o", "-", status=status)

    assert simulate("v.npy").stdout == simulate("v.csv").stdout == simulate(values.tolist()).stdout
    assert "none of times" in simulate("timed.csv", status=2).stderr
    assert "input.values" in simulate("nan.csv", status=2).stderr


def repeats_in_check(hawkesweep, store, network):
    """Exports a network, and returns its model after seeing `check` find what the store holds."""
    hawkesweep("export", store, "--network", network, "-o", "x.yaml")
    model = yaml.safe_load((hawkesweep.folder / "x.yaml").read_text())
    options = shlex.split(model["origin"]["check_options"])
    report = hawkesweep.json("check", "x.yaml", "--json", *options)
    with h5py.File(hawkesweep.folder / store) as stored:
        names = stored["verdict"].attrs["flag_meanings"].split()
        assert names[stored["verdict"][network]] == report["verdict"]
        spikes = stored["spike_count"][network].sum() / stored["simulated_s"][network].sum()
        assert sum(report["simulation"]["mean_rate_hz"]) == pytest.approx(spikes)
        for dataset in {"predicted", "predicted_at_peak"} & set(stored):
            found = report[dataset.replace("predicted", "predictions")]
            methods = stored["method"].asstr()[:]
            assert list(stored[dataset][network]) == [found[m]["diverges"] for m in methods]
    return model


def test_a_grid_varies_the_scale_and_the_inputs_gain(hawkesweep, tmp_path):
    networks = {"kind": "grid", "neurons": 1, "baseline_hz": 4, "auto": [4]}
    networks |= {"scale_hz": {"values": [2, 20]}, "input_gain": {"values": [0, 1, 3]}}
    sweep = {"model": {**FORM, "input": PULSE}, "networks": networks, **QUICK}
    hawkesweep("run", hawkesweep.write_yaml("s.yaml", {**sweep, "methods": ["MF"]}), "-o", "s.h5")
    hawkesweep("run", hawkesweep.write_yaml("s.yaml", sweep), "-o", "s.h5")
    with h5py.File(tmp_path / "s.h5") as store:
        assert list(store["method"].asstr()) == GENERAL and store.attrs["format_version"] == 2
        assert list(store["grid_scale_hz"]) == [2, 2, 2, 20, 20, 20]
        assert list(store["input_peak_drive"][:, 0]) == [0, 2.5, 7.5] * 2
        assert list(store["diverged"]) == [0, 0, 0, 1, 1, 1]
        assert store["log_baseline_hz"][:] == pytest.approx(np.log(4))
        assert store["bias"][[0, 3], 0] == pytest.approx(np.log(np.expm1([2, 0.2])))
    model = repeats_in_check(hawkesweep, "s.h5", 5)
    assert model["nonlinearity"]["scale_hz"] == 20
    assert model["input"] == {**PULSE, "filters": [[[7.5]]]}
    repeats_in_check(hawkesweep, "s.h5", 1)
    refused = hawkesweep("run", "s.yaml", "-o", "t.h5", "--set", "methods=[EME1]", status=2)
    assert "methods[0]" in refused.stderr


def test_a_random_sweep_draws_biases_below_the_threshold(hawkesweep, tmp_path):
    networks = {"kind": "random", "neurons": 2, "count": 6, "bias": {"uniform": [-1, 2]}}
    networks |= {"auto": [{"uniform": [0, 2]}], "cross": [{"normal": [0, 1]}]}
    form = {**FORM, "nonlinearity": {"kind": "rectified", "power": 2}}
    sweep = hawkesweep.write_yaml("s.yaml", {"model": form, "networks": networks, **QUICK})
    hawkesweep("run", sweep, "-o", "s.h5", ranks=2)
    with h5py.File(tmp_path / "s.h5") as store:
        bias = store["bias"][:]
        assert np.exp(store["log_baseline_hz"][:]) == pytest.approx(bias.clip(0) ** 2)
    silent = int(bias.min(axis=1).argmin())
    assert min(repeats_in_check(hawkesweep, "s.h5", silent)["bias"]) == bias.min() < 0


def test_a_sweep_of_files_keeps_each_input_and_notices_a_changed_one(hawkesweep, tmp_path):
    (tmp_path / "v.csv").write_text("0\n1.5\n0\n")
    hawkesweep.write_yaml("m0.yaml", MODEL)
    hawkesweep.write_yaml("m1.yaml", {**MODEL, "input": {**PULSE, "values": "v.csv"}})
    hawkesweep.write_yaml("m2.yaml", {key: MODEL[key] for key in MODEL if key != "input"})
    networks = {"kind": "files", "paths": ["m?.yaml"]}
    sweep = hawkesweep.write_yaml("s.yaml", {"networks": networks, **QUICK})
    hawkesweep("run", sweep, "-o", "s.h5")
    assert repeats_in_check(hawkesweep, "s.h5", 0)["input"] == PULSE
    assert repeats_in_check(hawkesweep, "s.h5", 1)["input"]["values"] == [[0], [1.5], [0]]
    assert "input:" not in hawkesweep("export", "s.h5", "--network", 2, "-o", "-").stdout

    (tmp_path / "v.csv").write_text("0\n2.5\n0\n")
    assert "v.csv" in hawkesweep("run", "s.yaml", "-o", "s.h5", status=2).stderr
    hawkesweep.write_yaml("m3.yaml", {**MODEL, "counts": "binary"})
    assert "share their counts" in hawkesweep("run", "s.yaml", "-o", "t.h5", status=2).stderr


def test_a_released_store_resumes_with_its_verdicts_unknown(hawkesweep, root, tmp_path):
    shutil.copytree(root / "tests/cluster/version_1", tmp_path, dirs_exist_ok=True)
    done_before = hawkesweep.json("status", "unfinished.h5", "--json", status=None)["done"]
    hawkesweep("run", "sweep.yaml", "-o", "unfinished.h5")
    with h5py.File(tmp_path / "unfinished.h5") as store:
        assert store["verdict"].attrs["flag_meanings"].startswith("unknown ")
        assert 0 < (store["verdict"][:] == 0).sum() == done_before < len(store["verdict"])
        assert store.attrs["format_version"] == 1


def test_a_lifetime_meets_a_danger_late_in_a_long_input(hawkesweep):
    late = {"frame_ms": 2000, "values": [[0]] * 999 + [[1]], "filters": [[[1.6]]]}
    model = {**FORM, "nonlinearity": "exp", "bias": [2], "coupling": [[[0.5]]], "input": late}
    path = hawkesweep.write_yaml("m.yaml", model)
    options = ("--json", "--method", "splitting", "--horizon-s", 1e5, "--effort-s", 1)
    assert 500 < hawkesweep.json("lifetime", path, *options)["interval_s"][0] < 1e4


def test_a_model_that_cannot_spike_outlasts_any_horizon(hawkesweep):
    model = {**FORM, "nonlinearity": "rectified", "bias": [-1], "coupling": [[[500]]]}
    found = hawkesweep.json("lifetime", hawkesweep.write_yaml("m.yaml", model), "--json")
    assert found["finished"] and found["interval_s"] == [1e15, None]
