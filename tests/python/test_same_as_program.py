"""Python and the program give the same numbers for the same seed."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hawkesweep as hs

SWEEP = {
    "name": "small", "seed": 5, "methods": ["MF", "QRMF"], "theory": {"starts": 10},
    "model": {"dt_ms": 2, "refractory_ms": 2, "history_ms": 100,
              "basis": {"kind": "exponential", "tau_ms": [20]}},
    "networks": {"kind": "grid", "neurons": 1, "baseline_hz": 5,
                 "auto": [{"values": [-2, 0.5, 4]}]},
    "simulation": {"realizations": 2, "duration_s": 5},
}


@pytest.fixture
def files(hawkesweep, pair):
    pair.save(hawkesweep.folder / "pair.yaml")
    hawkesweep("simulate", "pair.yaml", "-o", "spikes.csv", "--duration-s", 60, "--seed", 3)
    return hawkesweep.folder


def test_simulate(files, trains):
    table = pd.read_csv(files / "spikes.csv")
    for unit, times_s in enumerate(trains):
        assert len(times_s) > 300
        assert np.allclose(times_s, table.time_s[table.unit == unit], rtol=0, atol=1e-9)


def test_check_and_curves_from_a_history(hawkesweep, files, pair, trains):
    options = ["pair.yaml", "--duration-s", 3, "--seed", 9, "--history", "spikes.csv"]
    keywords = {"duration_s": 3, "seed": 9, "history": trains}
    printed = hawkesweep.json("check", *options, "--methods", "MF,QR", "--starts", 5, "--json")
    assert hs.check(pair, methods="MF,QR", starts=5, **keywords) == printed
    assert hs.curves(pair, **keywords) == hawkesweep.json("curves", *options)


def test_lifetime(hawkesweep):
    printed = hawkesweep.json("lifetime", "fragile", "--seed", 2, "--json")
    assert hs.lifetime("fragile", seed=2) == printed and printed["mean_time_s"] > 1


def test_fit_and_score(hawkesweep, files, trains, pair):
    printed = hawkesweep.json("fit", "spikes.csv", "-o", "fit.yaml", "--history-ms", 60, "--json")
    assert hs.fit(files / "spikes.csv", history_ms=60).fit["units"] == printed["units"]
    assert hs.fit(trains, history_ms=60) == hs.load_model(files / "fit.yaml")

    printed = hawkesweep.json("score", "pair.yaml", "spikes.csv", "--json", "--intensity", "i.csv")
    scored = hs.score(pair, trains, intensity=True)
    assert scored["units"] == printed["units"] and scored["bits_per_spike"] > 0
    table = pd.read_csv(files / "i.csv").to_numpy().T
    assert np.allclose(table, [scored["intensity"]["time_s"], *scored["intensity"]["rate_hz"]])


def test_fit_with_an_input_in_any_form(hawkesweep, files, trains):
    values = np.random.default_rng(0).normal(size=(600, 2))
    table = pd.DataFrame({"time_s": np.arange(600) / 10, "a": values[:, 0], "b": values[:, 1]})
    table.to_csv(files / "input.csv", index=False)
    hawkesweep("fit", "spikes.csv", "-o", "fit.yaml", "--input", "input.csv", "--ridge", 1,
               "--quick", "--input-frame-ms", 100)
    expected = hs.load_model(files / "fit.yaml")
    for given in (files / "input.csv", table, (table.time_s, values), values):
        model = hs.fit(trains, input=given, input_frame_ms=100, ridge=1, quick=True)
        assert np.allclose(model.input["filters"], expected.input["filters"], atol=1e-9)


def results_of(store):
    timings = [name for name in store.variables if name.startswith("timing_")]
    return store.drop_vars([*timings, "path"], errors="ignore")


def test_a_sweep_as_a_dict(hawkesweep):
    hawkesweep("run", hawkesweep.write_yaml("small.yaml", SWEEP), "-o", "program.h5")
    store = hs.run(SWEEP, hawkesweep.folder / "python.h5")
    xr.testing.assert_equal(results_of(store),
                            results_of(hs.open_store(hawkesweep.folder / "program.h5")))
    assert list(store["diverged"].values) == [0, 0, 1]
    hawkesweep("run", "small.yaml", "-o", "python.h5")  # It is the same sweep.


def test_a_sweep_of_models(hawkesweep, pair):
    models = [pair, pair.replace(coupling=abs(pair.coupling) * 3)]
    store = hs.run(models, hawkesweep.folder / "python.h5", duration_s=5, methods=["MF"], seed=4)
    paths = [model.save(hawkesweep.folder / f"{n}.yaml").name for n, model in enumerate(models)]
    sweep = {"seed": 4, "methods": ["MF"], "simulation": {"duration_s": 5},
             "networks": {"kind": "files", "paths": paths}}
    hawkesweep("run", hawkesweep.write_yaml("files.yaml", sweep), "-o", "program.h5")
    xr.testing.assert_equal(results_of(store),
                            results_of(hs.open_store(hawkesweep.folder / "program.h5")))
    assert list(hs.simulated_verdicts(store)) == ["stays_calm", "runs_away"]

    with pytest.raises(hs.InputError):
        hs.run(models[::-1], hawkesweep.folder / "python.h5", duration_s=5, methods=["MF"], seed=4)
    assert len(list(hawkesweep.folder.glob("python.h5.models/*"))) == 2


def test_a_shipped_sweep_with_changes(tmp_path):
    store = hs.run("2d-exponential", tmp_path / "2d.h5", set={"networks.count": 3}, methods=["MF"],
                   duration_s=2)
    assert store.sizes["network"] == 3 and hs.describe(store)["duration_s"] == 2


@pytest.mark.parametrize("call, message", [
    (lambda _: hs.simulate("stabel"), "neither a file nor a shipped model.*stable"),
    (lambda _: hs.simulate("stable", duration=1), "^unknown key .duration.*duration_s"),
    (lambda _: hs.simulate("stable", duration_s=-1), "^duration_s: expected a number from"),
    (lambda _: hs.simulate("stable", seed=1.5), "^seed: expected a whole number"),
    (lambda _: hs.simulate([1, 2]), "expected a Model"),
    (lambda _: hs.check(hs.load_model("stable"), methods=["QQ"]), "unknown value"),
    (lambda _: hs.lifetime("stable", precision=2), "^precision"),
    (lambda _: hs.fit([[0.1, 0.25]], ridge=-1), "ridge must be"),
    (lambda _: hs.fit([[0.1, 0.25]], input=[1, 2]), "input_frame_ms"),
    (lambda folder: hs.run({**SWEEP, "networks": {"kind": "grd"}}, folder / "s.h5"),
     "^networks.kind: unknown value"),
    (lambda folder: hs.run(["stable"], folder / "absent/s.h5"), "no folder"),
    (lambda folder: hs.run([], folder / "s.h5"), "at least one model"),
    (lambda folder: hs.run(["stable", "quasiperiodic"], folder / "s.h5"), "must share"),
])
def test_bad_input_is_refused_in_pythons_terms(call, message, tmp_path):
    with pytest.raises(hs.InputError, match=message):
        call(tmp_path)
    assert list(tmp_path.iterdir()) == []
