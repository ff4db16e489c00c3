"""Sweeps of kind fitted, the ranges made from them, and the rules for redrawing a filter."""

import h5py
import numpy as np
import pytest
import yaml

FORM = {
    "dt_ms": 2,
    "refractory_ms": 2,
    "history_ms": 100,
    "basis": {"kind": "exponential", "tau_ms": [5, 20]},
}
QUICK = {"model": FORM, "simulation": {"realizations": 2, "duration_s": 2}, "methods": []}
IDS = ["2", "7", "10", "11", "30", "rare"]


@pytest.fixture(autouse=True)
def spikes(hawkesweep):
    random = np.random.default_rng(1)
    rows = [
        f"{unit},{time:.3f}\n"
        for unit in IDS
        for time in np.cumsum(random.gamma(2, 25, 12 if unit == "rare" else 400))
    ]
    (hawkesweep.folder / "spikes.csv").write_text("unit,t\n" + "".join(rows))


def run(hawkesweep, networks, *options, store="store.h5", **settings):
    hawkesweep.write_yaml("sweep.yaml", {**QUICK, "networks": networks})
    return hawkesweep("run", "sweep.yaml", "-o", store, *options, **settings)


def fitted(**keys):
    return {"kind": "fitted", "spikes": "spikes.csv", "time_unit": "ms", **keys}


def read(hawkesweep, name, store="store.h5"):
    with h5py.File(hawkesweep.folder / store) as file:
        return file[name].asstr()[:] if name == "unit_id" else file[name][:]


def test_a_network_is_the_fit_of_the_units_that_the_store_names(hawkesweep):
    run(hawkesweep, fitted(neurons=3, count=8, ridge=2, max_duration_s=15))
    ids = read(hawkesweep, "unit_id")
    assert len({tuple(row) for row in ids}) > 3
    assert all(list(row) == sorted(set(row), key=IDS.index) for row in ids)
    report = hawkesweep.json(
        "fit", "spikes.csv", "-o", "m.yaml", "--json", "--units", ",".join(ids[5]), "--ridge", 2,
        "--time-unit", "ms", "--max-duration-s", 15, "--history-ms", 100, "--basis", FORM["basis"],
    )
    model = yaml.safe_load((hawkesweep.folder / "m.yaml").read_text())
    assert read(hawkesweep, "coupling")[5].tolist() == model["coupling"]
    assert list(read(hawkesweep, "ks_p_value")[5]) == [u["ks"]["p_value"] for u in report["units"]]


def test_ranks_and_a_later_larger_count_give_the_same_networks(hawkesweep):
    run(hawkesweep, fitted(neurons=2, count=6), "--threads", 1)
    run(hawkesweep, fitted(neurons=2, count=3), store="other.h5")
    run(hawkesweep, fitted(neurons=2, count=6), store="other.h5", ranks=2)
    assert np.array_equal(read(hawkesweep, "coupling"), read(hawkesweep, "coupling", "other.h5"))


def test_each_unit_with_enough_spikes_in_turn(hawkesweep):
    done = run(hawkesweep, fitted(neurons=1, count="each", min_spikes=100))
    assert list(read(hawkesweep, "unit_id")[:, 0]) == IDS[:-1]
    passed = (read(hawkesweep, "ks_p_value") >= 0.05).sum()
    assert f"{passed} of 5 units pass the KS test; all converged" in done.stderr


def test_gains_multiply_the_cross_couplings_of_one_fit(hawkesweep):
    run(hawkesweep, fitted(neurons=2, count=2, cross_gains=[1, 0, 3]))
    assert list(read(hawkesweep, "cross_gain")) == [1, 0, 3] * 2
    coupling = read(hawkesweep, "coupling")
    assert np.all(coupling[3] != 0)
    assert np.array_equal(coupling[5], coupling[3] * np.array([[1, 3], [3, 1]])[..., None])


def test_stores_in_one_folder_share_the_microcircuits_spikes(hawkesweep):
    circuit = {"microcircuit": {"scale": 0.01, "duration_s": 1, "record": ["L5E"]}}
    run(hawkesweep, {"kind": "fitted", "spikes": circuit, "neurons": 2, "count": 2})
    (made,) = hawkesweep.folder.glob("microcircuit-*")
    written = made.stat().st_mtime_ns
    run(hawkesweep, {"kind": "fitted", "spikes": circuit, "neurons": 4, "count": 2}, store="b.h5")
    assert list(hawkesweep.folder.glob("microcircuit-*")) == [made]
    assert made.stat().st_mtime_ns == written
    assert set(read(hawkesweep, "unit_id")[1]) < set(read(hawkesweep, "unit_id", "b.h5")[1])


def test_a_changed_recording_is_not_resumed(hawkesweep):
    run(hawkesweep, fitted(neurons=2, count=1))
    with open(hawkesweep.folder / "spikes.csv", "a") as file:
        file.write("7,1234.5\n")
    assert "spikes.csv" in run(hawkesweep, fitted(neurons=2, count=2), status=2).stderr


@pytest.mark.parametrize("keys, message", [
    ({"neurons": 7}, "only 6 units"),
    ({"neurons": 6, "min_spikes": 100}, "only 5 units"),
    ({"count": "each"}, "neurons: 1"),
    ({"spikes": "absent.nwb"}, "--set networks.spikes"),
    ({"units": [2, 99]}, '"99"'),
    ({"ridge": -1}, "networks.ridge"),
])
def test_a_bad_fitted_sweep_is_refused_before_any_work(hawkesweep, keys, message):
    done = run(hawkesweep, fitted(**{"neurons": 2, "count": 2, **keys}), status=2)
    assert message in done.stderr


def test_ranges_are_the_means_and_sds_of_the_fits(hawkesweep):
    run(hawkesweep, fitted(neurons=2, count=6, min_spikes=100))
    hawkesweep("ranges", "store.h5", "-o", "ranges.yaml", "--count", 5)
    networks = yaml.safe_load((hawkesweep.folder / "ranges.yaml").read_text())["networks"]
    coupling = read(hawkesweep, "coupling")
    for entry, values in [
        (networks["log_baseline_hz"], read(hawkesweep, "log_baseline_hz")),
        (networks["auto"][0], coupling[:, [0, 1], [0, 1], 0]),
        (networks["cross"][1], coupling[:, [0, 1], [1, 0], 1]),
    ]:
        assert entry["normal"] == pytest.approx([values.mean(), values.std(ddof=1)], rel=1e-5)
    hawkesweep("run", "ranges.yaml", "-o", "random.h5")
    assert read(hawkesweep, "coupling", "random.h5").shape == (5, 2, 2, 2)
    assert "kind fitted" in hawkesweep("ranges", "random.h5", status=2).stderr


def random_pairs(limits, count=400):
    filters = [0, {"uniform": [-1, 1]}]
    return {"kind": "random", "neurons": 2, "count": count, "baseline_hz": 5, "auto": filters,
            "cross": filters, "filter_limits": limits}


SLOW = np.exp(-np.arange(2, 101, 2) / 20)


@pytest.mark.parametrize(
    "rule, size", [("peak", SLOW[0]), ("integral_ms", 2 * SLOW.sum()), ("end", SLOW[-1])]
)
def test_each_rule_redraws_what_breaks_it(hawkesweep, rule, size):
    done = run(hawkesweep, random_pairs({rule: float(size / 2)}))
    assert 0.49 < np.abs(read(hawkesweep, "coupling")).max() < 0.5
    # Half pass, so a filter's redraws have mean 1 and variance 2.
    redraws = int(read(hawkesweep, "redraws").sum())
    assert abs(redraws - 1600) < 4 * np.sqrt(2 * 1600)
    assert f"{redraws} redraws for 1600 filters" in done.stderr


def test_rules_that_nothing_can_pass_end_in_a_message(hawkesweep):
    networks = {**random_pairs({"peak": 1}), "cross": [5, 0]}
    message = run(hawkesweep, networks, status=2).stderr
    assert "`cross` filters" in message and "`peak`" in message


@pytest.mark.parametrize("name", ["1d-erlang", "2d-erlang", "2d-erlang-fitted-baseline"])
def test_the_erlang_sweeps_run_with_no_data_file(hawkesweep, name):
    options = ["--set", "networks.count=3", "--set", "methods=[MF]"]
    assert "redraws" in hawkesweep("run", name, "-o", "store.h5", *options).stderr


def test_a_sweep_fits_every_model_as_fit_does(hawkesweep):
    (hawkesweep.folder / "trials.csv").write_text(
        "start_s,stop_s\n" + "".join(f"{n},{n + 0.9}\n" for n in range(15)))
    softplus = {"kind": "softplus", "scale_hz": 10}
    hawkesweep.write_yaml("sweep.yaml", {
        **QUICK, "model": {"dt_ms": 5, "counts": "poisson", "nonlinearity": softplus},
        "networks": fitted(neurons=2, count=2, min_spikes=100, ridge="auto",
                           intervals="trials.csv", trial_baseline_ms=100)})
    hawkesweep("run", "sweep.yaml", "-o", "store.h5")
    report = hawkesweep.json(
        "fit", "spikes.csv", "-o", "m.yaml", "--json", "--time-unit", "ms", "--dt-ms", 5,
        "--units", ",".join(read(hawkesweep, "unit_id")[1]), "--counts", "poisson",
        "--nonlinearity", softplus, "--intervals", "trials.csv", "--trial-baseline-ms", 100)
    assert list(read(hawkesweep, "held_out_bits_per_spike")[1]) == [
        unit["held_out_bits_per_spike"] for unit in report["units"]]
    exported = yaml.safe_load(
        hawkesweep("export", "store.h5", "--network", 1, "--output", "-").stdout)
    model = yaml.safe_load((hawkesweep.folder / "m.yaml").read_text())
    for key in ("bias", "coupling", "input", "nonlinearity", "refractory_ms"):
        assert exported[key] == model[key]


def test_the_refractory_period_is_rounded_up_to_whole_bins_as_by_fit(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", {
        **QUICK, "model": {"dt_ms": 5}, "networks": fitted(neurons=1, count=1)})
    hawkesweep("run", "sweep.yaml", "-o", "store.h5")
    exported = hawkesweep("export", "store.h5", "--network", 0, "--output", "-").stdout
    assert yaml.safe_load(exported)["refractory_ms"] == 5
