"""Recordings as pynwb, SciPy and pandas write them, through `fit` and fitted sweeps."""

import runpy
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

RECORDINGS = Path(__file__).resolve().parents[1] / "recordings"
MAKER = runpy.run_path(str(RECORDINGS / "make.py"))
TRIALS, TRAINS = MAKER["TRIALS"], MAKER["trains"]()
COUNTS = [len(train) for train in TRAINS]


def look(hawkesweep, *arguments):
    return hawkesweep.json("fit", *arguments, "--dry-run", "--json")


def counts(report):
    return [unit["spikes"] for unit in report["units"]]


def refusal(hawkesweep, *arguments):
    return hawkesweep("fit", *arguments, "--dry-run", status=2).stderr


def test_gaps_between_nwb_trials_are_unseen_only_if_they_hold_no_spikes(hawkesweep):
    report = look(hawkesweep, RECORDINGS / "trials_only.nwb")
    assert (report["read"]["trials"], report["read"]["observed_s"]) == (12, 12)
    assert counts(report) == [len(train) for train in MAKER["trains"](TRIALS)]

    report = look(hawkesweep, RECORDINGS / "continuous_lzf.nwb")
    assert (report["read"]["intervals"], counts(report)) == (0, COUNTS)
    assert "--trial-window-s" in report["notes"][0]

    around_cue = ["--trial-event", "cue_time", "--trial-window-s", "-0.25,1.75"]
    report = look(hawkesweep, RECORDINGS / "continuous_lzf.nwb", *around_cue)
    assert counts(report) == [sum(time_s % 3 < 2 for time_s in train) for train in TRAINS]
    assert look(hawkesweep, RECORDINGS / "trials_only.nwb", *around_cue)["read"]["observed_s"] == 12


def test_nwb_units_are_chosen_by_name_and_quality_with_their_own_intervals(hawkesweep):
    def chosen(*options):
        report = look(hawkesweep, RECORDINGS / "labelled.nwb", *options)
        return report["unit_ids"], report["read"]["observed_s"]

    assert chosen() == (["0", "1"], 20)
    assert chosen("--quality", "good") == chosen("--units", "name:2") == (["0"], 36)
    assert chosen("--units", "id:2") == chosen("--units", "tt4") == (["2"], 6)
    assert chosen("--units", "2,17") == chosen("--units", "0,1") == chosen()
    assert "two readings" in refusal(hawkesweep, RECORDINGS / "labelled.nwb", "--units", "2")


def test_an_unknown_compression_is_named(hawkesweep, tmp_path):
    with h5py.File(tmp_path / "packed.nwb", "w") as file:
        file["units/id"], file["units/spike_times_index"] = [0], [4]
        file.create_dataset(
            "units/spike_times", (4,), float, compression=32015, allow_unknown_filter=True
        )
    assert "HDF5_PLUGIN_PATH" in refusal(hawkesweep, "packed.nwb")


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_files_of_other_writers(hawkesweep, tmp_path, compressed):
    cells = np.empty((3, 2), object)
    raster = np.zeros((3, 360_000), bool)
    for unit, train in enumerate(TRAINS):
        cells[unit] = f"cell {unit}", np.float32(train)
        raster[unit, np.round(np.multiply(train, 1e4)).astype(int)] = True
    content = {"named": cells, "dense": raster, "s": {"sparse": scipy.sparse.csc_matrix(raster.T)}}
    scipy.io.savemat(tmp_path / "a.mat", content, do_compression=compressed)

    assert all(name in refusal(hawkesweep, "a.mat") for name in ("named", "dense", "s.sparse"))
    assert counts(look(hawkesweep, "a.mat", "--variable", "named")) == COUNTS
    for name in ("dense", "s.sparse"):
        assert "--bin-width-ms" in refusal(hawkesweep, "a.mat", "--variable", name)
        report = look(hawkesweep, "a.mat", "--variable", name, "--bin-width-ms", 0.1)
        assert (counts(report), report["read"]["observed_s"]) == (COUNTS, 36)
    report = look(hawkesweep, RECORDINGS / "cells_7_3.mat", "--variable", "spikes.times")
    assert counts(report) == [*COUNTS, 0]


def test_tables_as_pandas_writes_them(hawkesweep, tmp_path):
    edges_s = np.arange(721) / 20
    binned = pd.DataFrame([np.histogram(train, edges_s)[0] for train in TRAINS])
    for table, index, options in (
        (pd.DataFrame(TRAINS), True, "--time-unit s"),
        (pd.DataFrame(TRAINS), False, "--time-unit s"),
        (binned, True, "--bin-width-ms 50"),
        (binned, False, "--bin-width-ms 50"),
        (binned.T, True, "--bin-width-ms 50"),
        (binned.T, False, "--bin-width-ms 50"),
        (binned.T.set_index(pd.Index(edges_s[1:], name="time_s")), True, ""),
        (binned.T.set_index(edges_s[1:]), True, "--time-unit s"),
        (binned.stack().rename_axis(["unit", "bin"]).rename("count"), True, "--bin-width-ms 50"),
    ):
        table.to_csv(tmp_path / "a.csv", index=index)
        assert counts(look(hawkesweep, "a.csv", *options.split())) == COUNTS, (table, index)


def test_trials_give_one_fit_on_any_clock_and_in_a_sweep(hawkesweep, tmp_path):
    rows = [(unit, t) for unit, train in enumerate(MAKER["trains"](TRIALS)) for t in train]
    spikes = pd.DataFrame(rows, columns=["unit", "time_s"])
    spikes.assign(lap=spikes.time_s // 3, time_s=(spikes.time_s % 3).round(4)).to_csv(
        tmp_path / "laps.csv", index=False
    )

    def log_likelihood(*arguments):
        report = hawkesweep.json("fit", *arguments, "--ridge", 1, "--json", "-o", "model.yaml")
        return report["log_likelihood"]

    expected = pytest.approx(log_likelihood(RECORDINGS / "trials_only.nwb"))
    assert log_likelihood("laps.csv", "--trial-window-s", "0,1") == expected
    networks = {"kind": "fitted", "spikes": "laps.csv", "neurons": 3, "count": 1, "ridge": 1}
    sweep = {
        "networks": {**networks, "trial_window_s": [0, 1]},
        "simulation": {"realizations": 1, "duration_s": 1},
        "methods": ["MF"],
    }
    hawkesweep("run", hawkesweep.write_yaml("sweep.yaml", sweep), "-o", "store.h5")
    with h5py.File(tmp_path / "store.h5") as store:
        assert store["log_likelihood"][0].sum() == expected


def test_a_dry_run_writes_nothing_and_shows_unix_times(hawkesweep, tmp_path):
    np.savetxt(tmp_path / "a.txt", np.add(TRAINS[0], 1.7e9), "%.4f", header="time_s")
    text = hawkesweep("fit", "a.txt", "--dry-run", "-o", "model.yaml").stdout
    assert "from 1700000000." in text and "to 1700000035." in text and f" {COUNTS[0]} " in text
    assert not (tmp_path / "model.yaml").exists()


def test_losing_most_spikes_to_wide_bins_is_warned_of(hawkesweep, tmp_path):
    np.savetxt(tmp_path / "a.txt", np.divide(TRAINS[0], 500), header="time_s")
    notes = look(hawkesweep, "a.txt", "--history-ms", 20)["notes"]
    assert any("Most spikes" in note for note in notes)
