"""The shipped sweeps, run as a user would, against published results."""

import csv
import math

import h5py
import numpy as np
import pytest
import yaml

# From an independent NumPy and C++ implementation of the same study, on 1,024 networks.
INDEPENDENT_DIVERGED, INDEPENDENT_NETWORKS = 120, 1024
INDEPENDENT_SCORES = {
    "MF": (0.84, 0.95),
    "MF+1L": (0.74, 0.48),
    "EME1": (0.92, 0.76),
    "QR": (0.89, 0.83),
    "QRMF": (0.84, 0.97),
}


def assert_same_proportion(ours, our_count, theirs, their_count):
    pooled = (ours * our_count + theirs * their_count) / (our_count + their_count)
    standard_error = math.sqrt(pooled * (1 - pooled) * (1 / our_count + 1 / their_count))
    assert abs(ours - theirs) < 3.5 * standard_error  # eleven comparisons, 0.5% in all


@pytest.fixture(scope="module")
def main_job(module_hawkesweep):
    printed = module_hawkesweep("run", "2d-exponential", "-o", "2d.h5", ranks=2).stdout
    return module_hawkesweep.folder / "2d.h5", printed


def test_the_2d_column_agrees_with_an_independent_implementation(hawkesweep, main_job):
    (sweep,) = hawkesweep.json("table", main_job[0], "--format", "json")["sweeps"]
    networks, diverged = sweep["networks"], sweep["diverged"]
    assert networks == 512
    assert_same_proportion(
        diverged / networks, networks, INDEPENDENT_DIVERGED / INDEPENDENT_NETWORKS,
        INDEPENDENT_NETWORKS,
    )
    for method, (sensitivity, specificity) in INDEPENDENT_SCORES.items():
        ours = sweep["methods"][method]
        assert_same_proportion(ours["sensitivity"], diverged, sensitivity, INDEPENDENT_DIVERGED)
        assert_same_proportion(
            ours["specificity"], networks - diverged, specificity,
            INDEPENDENT_NETWORKS - INDEPENDENT_DIVERGED,
        )


def test_the_run_prints_the_papers_figures_beside_ours(main_job):
    assert "Todorov and Truccolo 2019" in main_job[1]


def test_check_repeats_an_exported_network_exactly(hawkesweep, main_job, tmp_path):
    with h5py.File(main_job[0]) as store:
        network = int(np.flatnonzero(store["diverged"][:] == 1)[0])
        times_s = store["divergence_time_s"][network]
        coupling = store["coupling"][network]
        predicted = dict(zip(store["method"].asstr(), store["predicted"][network]))
    hawkesweep("export", main_job[0], "--network", network, "-o", "m.yaml")
    model = yaml.safe_load((tmp_path / "m.yaml").read_text())
    np.testing.assert_array_equal(model["coupling"], coupling)

    report = hawkesweep.json("check", "m.yaml", "--json", *model["origin"]["check_options"].split())
    repeated_s = np.array(report["simulation"]["divergence_time_s"], float)
    np.testing.assert_array_equal(repeated_s, times_s)
    assert {name: report["predictions"][name]["diverges"] for name in predicted} == predicted


def test_no_command_writes_over_a_store(hawkesweep, main_job):
    store = main_job[0]
    before = store.read_bytes()
    hawkesweep("simulate", "stable", "-o", "spikes.csv")
    for command in (
        ["export", store, "--network", 0],
        ["simulate", "stable"],
        ["fit", "spikes.csv"],
        ["microcircuit", "--scale", 0.02, "--duration-s", 0.1],
    ):
        assert "would replace" in hawkesweep(*command, "-o", store, status=2).stderr
    assert store.read_bytes() == before


def test_export_names_the_ids_that_exist(hawkesweep, main_job):
    done = hawkesweep("export", main_job[0], "--network", 512, "-o", "m.yaml", status=2)
    assert "from 0 to 511" in done.stderr


def test_the_chen_grid_agrees_with_the_published_cells(hawkesweep, shared, tmp_path):
    with open(shared / "data" / "chen2018_grid.csv", encoding="utf-8") as file:
        cells = list(csv.DictReader(file))
    hawkesweep("run", "chen2018-grid", "-o", "chen.h5", "--set", "methods=[QR, QRMF]")
    with h5py.File(tmp_path / "chen.h5") as store:
        np.testing.assert_array_equal(
            store["coupling"][:, 0, 0], [[float(cell["b1"]), float(cell["b2"])] for cell in cells]
        )
        ours = np.column_stack([store["diverged"], store["predicted"]])
    theirs = [
        [c["simulation_diverged"] == "1", c["qr_class"] != "stable", c["qrmf_class"] != "stable"]
        for c in cells
    ]
    agreement = (ours == theirs).mean(axis=0)
    print(f"agreement of simulation, QR and QRMF: {agreement}")
    assert (agreement >= 0.98).all()


def test_every_shipped_sweep_is_valid(hawkesweep, root):
    sweeps = sorted((root / "sweeps").glob("*.yaml"))
    listing = hawkesweep("list").stdout
    assert len(sweeps) >= 5
    for sweep in sweeps:
        assert sweep.stem in listing
        needs_recording = isinstance(
            yaml.safe_load(sweep.read_text())["networks"].get("spikes"), str
        )
        done = hawkesweep("run", sweep, "-o", "s.h5", "--dry-run", status=2 * needs_recording)
        assert not needs_recording or "--set networks.spikes=" in done.stderr


@pytest.mark.parametrize(
    "name", ["1d-baseline-scale", "1d-baseline-coefficient", "1d-coefficients"]
)
def test_each_raster_spans_both_outcomes(hawkesweep, name):
    hawkesweep(
        "run", name, "-o", "s.h5", "--set", "methods=[]",
        "--set", "simulation={realizations: 1, duration_s: 10}",
    )
    (sweep,) = hawkesweep.json("table", "s.h5", "--format", "json")["sweeps"]
    assert 0.2 < sweep["diverged"] / sweep["networks"] < 0.8


def test_a_small_circuit_goes_end_to_end_through_the_fitted_sweep(hawkesweep, tmp_path):
    small = [
        "--set", "networks.spikes.microcircuit.scale=0.03",
        "--set", "networks.spikes.microcircuit.duration_s=5",
        "--set", "networks.neurons=10", "--set", "networks.count=2",
        "--set", "simulation={realizations: 2, duration_s: 5}", "--set", "theory.starts=20",
    ]
    hawkesweep("run", "100d-microcircuit", "-o", "fits.h5", *small, ranks=2)
    (spikes,) = tmp_path.glob("*.spikes.h5")
    made_ns = spikes.stat().st_mtime_ns
    hawkesweep("run", "100d-microcircuit-gains", "-o", "gains.h5", *small,
               "--set", "networks.cross_gains=[1, 30]")
    assert spikes.stat().st_mtime_ns == made_ns

    with h5py.File(tmp_path / "fits.h5") as fits, h5py.File(tmp_path / "gains.h5") as gains:
        assert (fits["status"][:] == 1).all() and (fits["fit_converged"][:] == 1).all()
        np.testing.assert_array_equal(gains["coupling"][::2], fits["coupling"])
        np.testing.assert_array_equal(gains["coupling"][1, 0, 1], 30 * fits["coupling"][0, 0, 1])
        assert list(gains["diverged"]) == [0, 1, 0, 1]
