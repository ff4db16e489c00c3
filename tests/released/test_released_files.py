"""The model files and the stores that the release wrote open, whole, and resume."""

import shutil

import h5py
import numpy as np
import pytest

import usage
from comparing import json_differences, same_bits, store_differences

# How closely fixed points and fits agree between processors.
ROUNDING = 1e-4


def finished_rows(path, networks):
    """Of each dataset, the rows that belong to these networks."""
    rows = {}
    with h5py.File(path) as store:
        for name, dataset in store.items():
            dimension = dataset.dims[0][0].name[1:] if len(dataset.dims[0]) else None
            # The first_* datasets are offsets, which move as networks come in between.
            if dimension is None or name.startswith(("timing_", "first_")):
                continue
            owners = store["network" if dimension == "network" else f"{dimension}_network"]
            rows[name] = dataset[...][np.isin(owners, networks)]
    return rows


def changed_rows(old_path, new_path, networks):
    old, new = finished_rows(old_path, networks), finished_rows(new_path, networks)
    assert {"coupling", "spike_count", "fixed_point_rate_hz"} <= set(old)
    return [name for name in old if name not in new or not same_bits(old[name], new[name])]


def read(path, name):
    with h5py.File(path) as store:
        return store[name][...]


@pytest.mark.parametrize("name", usage.MODELS)
def test_a_model_file_means_what_it_did(user, recorded, name):
    found = usage.model_as_read(user, name)
    assert json_differences(recorded["models"][name], found, ROUNDING) == []


@pytest.mark.parametrize("state", ["", "-unfinished"])
@pytest.mark.parametrize("sweep", usage.SWEEPS)
def test_a_store_gives_the_same_table_and_networks(user, recorded, sweep, state):
    store = f"{sweep}{state}.h5"
    assert json_differences(recorded["stores"][store], usage.store_as_read(user, store)) == []


@pytest.mark.parametrize("sweep", usage.SWEEPS)
def test_running_a_complete_sweep_again_changes_nothing(user, sweep):
    store = user.folder / f"{sweep}.h5"
    before = shutil.copy(store, user.folder / "before.h5")
    user("run", f"{sweep}.yaml", "-o", store.name)
    assert store_differences(before, store) == []


@pytest.mark.parametrize("sweep", usage.SWEEPS)
def test_an_unfinished_sweep_merges_and_resumes(user, recorded, sweep):
    complete, store = user.folder / f"{sweep}.h5", user.folder / f"{sweep}-unfinished.h5"
    in_file = read(store, "status").sum()
    user("merge", store.name, status=3)
    done = np.flatnonzero(read(store, "status") == 1)
    assert in_file < len(done) == recorded["stores"][store.name]["table"]["sweeps"][0]["networks"]
    assert changed_rows(complete, store, done) == []

    user("run", f"{sweep}.yaml", "-o", store.name, "--threads", 1, "--time-limit", "10m")
    assert (read(store, "status") == 1).all()
    assert changed_rows(complete, store, done) == []
    for name in ("log_baseline_hz", "coupling"):
        assert read(store, name) == pytest.approx(read(complete, name), abs=10 * ROUNDING)


def test_a_complete_store_takes_more_networks_and_methods(user):
    store = user.folder / "circuit.h5"
    before = shutil.copy(store, user.folder / "before.h5")
    user("run", "circuit.yaml", "-o", store, "--set", "networks.count=8", "--set", "methods=[MF]")
    assert read(store, "predicted").shape == (8, 1) and (read(store, "status") == 1).all()
    for name in ("coupling", "spike_count", "unit_id", "ks_p_value"):
        assert same_bits(read(before, name), read(store, name)[:6])


def test_a_changed_bit_or_a_lost_dataset_is_noticed(user):
    store = user.folder / "random.h5"
    before = shutil.copy(store, user.folder / "before.h5")
    with h5py.File(store, "r+") as file:
        file["coupling"][3, 0, 0, 0] = np.nextafter(file["coupling"][3, 0, 0, 0], np.inf)
        file["added"] = [1]
        del file["redraws"]
    assert store_differences(before, store) == ["coupling differs", "redraws is gone"]
    assert changed_rows(before, store, [3]) == ["coupling", "redraws"]
