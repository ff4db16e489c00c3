"""`hawkesweep lifetime`, and lifetimes in a sweep."""

import math

import h5py
import numpy as np
import pytest

FORM = {
    "dt_ms": 1,
    "refractory_ms": 2,
    "history_ms": 500,
    "basis": {"kind": "exponential", "tau_ms": [20, 100]},
}


def fragile(hawkesweep, slow):
    model = {**FORM, "baseline_hz": [10], "coupling": [[[-2, slow]]]}
    return hawkesweep.write_yaml("model.yaml", model)


@pytest.mark.parametrize("method", ["plain", "splitting"])
def test_agrees_with_the_divergence_times_of_a_sweep(hawkesweep, method):
    path = fragile(hawkesweep, 0.655)
    sweep = {
        "networks": {"kind": "files", "paths": [path.name]},
        "simulation": {"realizations": 400, "duration_s": 1e6},
        "methods": [],
    }
    hawkesweep("run", hawkesweep.write_yaml("sweep.yaml", sweep), "-o", "store.h5")
    with h5py.File(hawkesweep.folder / "store.h5") as store:
        simulated_s = store["divergence_time_s"][:].mean()
    found = hawkesweep.json("lifetime", path, "--json", "--method", method)
    assert found["method"] == method
    assert abs(math.log(found["mean_time_s"] / simulated_s)) < math.log(1.5)


def test_reaches_past_simulation_and_repeats_itself(hawkesweep):
    path = fragile(hawkesweep, 0.575)
    found = hawkesweep.json("lifetime", path, "--json")
    low, high = found["interval_s"]
    assert found["method"] == "splitting" and found["finished"]
    assert 1e9 < low < found["mean_time_s"] < high <= 1.25 * found["mean_time_s"]
    assert hawkesweep.json("lifetime", path, "--json", "--threads", 1) == found


def test_gives_a_lower_bound_when_that_is_all_it_has(hawkesweep):
    path = fragile(hawkesweep, 0.3)
    found = hawkesweep.json("lifetime", path, "--json", "--horizon-s", 1e9)
    assert found["mean_time_s"] is None and found["interval_s"][1] is None
    assert found["interval_s"][0] >= 1e9
    done = hawkesweep("lifetime", path, "--effort-s", 0.05)
    assert "more than" in done.stdout and "lower bound" in done.stdout
    assert "--effort-s" in done.stderr


@pytest.mark.parametrize(
    "option, value",
    [("--precision", 25), ("--horizon-s", 0), ("--effort-s", "nan"), ("--limit-hz", 600),
     ("--threads", 0)],
)
def test_refuses_settings_out_of_range(hawkesweep, option, value):
    assert option in hawkesweep("lifetime", "fragile", option, value, status=2).stderr


def test_a_sweep_stores_what_the_command_gives(hawkesweep):
    sweep = {
        "model": FORM,
        "networks": {
            "kind": "grid",
            "neurons": 1,
            "baseline_hz": 10,
            "auto": [-2, {"values": [0.3, 0.63, 0.7]}],
        },
        "methods": [],
        "lifetime": {"horizon_s": 1e8},
    }
    path = hawkesweep.write_yaml("sweep.yaml", sweep)
    hawkesweep("run", path, "-o", "store.h5")
    with h5py.File(hawkesweep.folder / "store.h5") as store:
        low, mean, high = (store[f"lifetime{end}_s"][:] for end in ("_low", "", "_high"))
    assert low[0] >= 1e8 and np.isnan(mean[0]) and np.isnan(high[0])
    assert low[2] < mean[2] < high[2] < low[1]

    hawkesweep("export", "store.h5", "--network", 1, "-o", "one.yaml")
    settings = ["--network-id", 1, "--horizon-s", 1e8, "--effort-s", 2]
    found = hawkesweep.json("lifetime", "one.yaml", "--json", *settings)
    assert (found["mean_time_s"], found["interval_s"]) == (mean[1], [low[1], high[1]])

    changed = hawkesweep("run", path, "-o", "store.h5", "--set", "lifetime=false", status=2)
    assert "lifetime" in changed.stderr
    misspelt = hawkesweep("run", path, "-o", "other.h5", "--set", "lifetime.horizon=1", status=2)
    assert "horizon_s" in misspelt.stderr
