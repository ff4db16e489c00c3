"""An error is never an absence. tests/validation/test_every_file_error.py fails every call."""

import shutil
import signal
import subprocess

import h5py
import numpy as np
import pytest
import xarray as xr
from failing_disk import FailingDisk
from small_sweeps import (
    assert_same_store,
    cheap_sweep,
    done_count,
    finish,
    journals,
    small_sweep,
    started,
    wait_until,
)

RUN = ("run", "sweep.yaml", "-o", "store.h5")


@pytest.mark.parametrize("case", ["run", "merge", "status"])
def test_a_passing_error_in_each_kind_of_call_changes_nothing(hawkesweep, case):
    disk = FailingDisk(hawkesweep, case)
    last_of_kind = {(call.name, call.file): call for call in disk.calls if call.name != "close"}
    if case == "run":  # the rest of it is a merge
        calls = [call for call in last_of_kind.values() if call.file in (".journal", ".tmp")]
    else:
        calls = list(last_of_kind.values())
    struck = [disk.check(call, ("EIO", "ESTALE")[i % 2]) for i, call in enumerate(calls)]
    assert sum(struck) >= max(5, len(calls) - 2)


@pytest.mark.parametrize("case", ["merge", "status"])
def test_a_lasting_error_is_told_by_its_cause(hawkesweep, case):
    disk = FailingDisk(hawkesweep, case)
    first_of_kind = {(call.name, call.file): call for call in reversed(disk.calls)}
    for kind in [("newfstatat", ".h5"), ("getdents64", ".parts"), ("pread64", ".h5")]:
        assert disk.check(first_of_kind[kind], "ESTALE", lasting=True)


def test_an_error_while_the_users_dataset_is_copied_is_survived(hawkesweep):
    disk = FailingDisk(hawkesweep, "merge")
    reads = [call for call in disk.calls if (call.name, call.file) == ("pread64", ".h5")]
    with h5py.File(disk.start / "store.h5") as file:
        ending = f", {file['mine'].id.get_offset()}) = 24"
    lines = (hawkesweep.folder / "calls.log").read_text().splitlines()
    lines = [line for line in lines if line.startswith("pread64") and "store.h5>" in line]
    call = next(call for call, line in zip(reads, lines) if line.endswith(ending))
    assert disk.check(call, "EIO") and disk.check(call, "EIO", lasting=True)


def test_a_first_file_never_replaces_a_store_that_a_stale_look_up_hides(hawkesweep):
    """NFS caches that a file is missing (nfs(5)); here the first looks say so."""
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(20))
    store = hawkesweep.folder / "store.h5"
    hawkesweep(*RUN, "--set", "networks.count=12")
    before = store.read_bytes()
    hiding = ["strace", "-P", store, "-e", "inject=newfstatat:error=ENOENT:when=1..30"]
    done = subprocess.run([*hiding, *hawkesweep.command(*RUN[:-1], store, "--shard", "1/2")],
                          cwd=hawkesweep.folder, capture_output=True, text=True)
    assert done.returncode == 0 and "EEXIST" in done.stderr
    assert store.read_bytes() == before and done_count(hawkesweep, store) == 16


def test_a_journal_that_is_removed_under_its_shard_is_written_again(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", small_sweep(400))
    store = hawkesweep.folder / "store.h5"
    with started(hawkesweep, *RUN, "--shard", "0/2", "--threads", 1) as process:
        wait_until(lambda: any(path.stat().st_size > 5000 for path in journals(store)))
        process.send_signal(signal.SIGSTOP)
        shutil.rmtree(f"{store}.parts")
        process.send_signal(signal.SIGCONT)
        assert "200 of 200 networks done" in finish(process)
    assert done_count(hawkesweep, store) == 200


def test_what_a_user_added_survives_and_opens_in_xarray(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(20))
    store = hawkesweep.folder / "store.h5"
    hawkesweep(*RUN, "--set", "networks.count=12")
    with h5py.File(store, "r+") as file:
        file.attrs["author"] = "Zoë"
        file["coupling"].attrs["checked"] = [1.5, 2.5]
        file["score"] = np.arange(24.0).reshape(12, 2)
        file["score"].dims[0].attach_scale(file["network"])
        file["score"].dims[1].attach_scale(file["neuron"])
        file.create_dataset("notes/words", data=["a", "é"], compression="gzip").attrs["n"] = "two"
        file["notes/alias"] = h5py.SoftLink("/status")
    hawkesweep(*RUN, "--set", "networks.count=16")
    hawkesweep(*RUN)

    data = xr.load_dataset(store, engine="netcdf4")
    assert data.attrs["author"] == "Zoë" and data.coupling.attrs["checked"].tolist() == [1.5, 2.5]
    assert data.score.dims == ("network_12", "neuron") and data.score[11, 1] == 23
    with h5py.File(store, "r+") as file:
        assert file["notes/words"].asstr()[...].tolist() == ["a", "é"]
        assert file["notes/words"].attrs["n"] == "two" and file["notes/alias"].shape == (20,)
        file["spikes"] = h5py.ExternalLink("absent.h5", "/spikes")
        file["alias"] = h5py.SoftLink("/status")
    hawkesweep(*RUN, "--set", "name=renamed")
    with h5py.File(store) as file:
        assert file.get("spikes", getlink=True).filename == "absent.h5"
        assert file["alias"].shape == (20,)


def test_a_store_that_is_open_for_writing_is_not_called_damaged(hawkesweep, monkeypatch):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(20))
    hawkesweep("run", "sweep.yaml", "-o", "clean.h5")
    hawkesweep(*RUN, "--set", "networks.count=12")
    monkeypatch.setenv("HDF5_USE_FILE_LOCKING", "TRUE")
    with h5py.File(hawkesweep.folder / "store.h5", "r+"):
        assert done_count(hawkesweep, "store.h5") == 12
        hawkesweep(*RUN)
    assert_same_store(hawkesweep.folder / "store.h5", hawkesweep.folder / "clean.h5")


def test_a_shard_opens_only_the_journals_that_overlap_it(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(24))
    for shard in ("0/4", "1/4", "2/4", "1/2"):
        hawkesweep(*RUN, "--shard", shard)
    trace = subprocess.run(["strace", "-e", "%file", *hawkesweep.command(*RUN, "--shard", "3/4")],
                           cwd=hawkesweep.folder, capture_output=True, text=True).stderr
    opened = {path.name.split(".")[0] for path in journals(hawkesweep.folder / "store.h5")
              if path.name in trace}
    assert opened == {"shard-1-of-2", "shard-3-of-4"} and "6 of 6 networks done" in trace
