"""The microcircuit command. Its rates at full scale are checked in tests/validation."""

import os
import resource
import signal
import subprocess

import h5py
import numpy as np
import pytest
import yaml

SMALL = ["--scale", 0.05, "--duration-s", 1, "--threads", 1]
POPULATIONS = ["L23E", "L23I", "L4E", "L4I", "L5E", "L5I", "L6E", "L6I"]


def read_spikes(path):
    with h5py.File(path) as file:
        return {name: (group["node_ids"][:], group["timestamps"][:])
                for name, group in file["spikes"].items()}


def same_spikes(first, second):
    first, second = read_spikes(first), read_spikes(second)
    return all(np.array_equal(first[name], second[name]) for name in POPULATIONS)


@pytest.fixture(scope="module")
def reference(module_hawkesweep):
    report = module_hawkesweep.json("microcircuit", "-o", "all.h5", *SMALL, "--json")
    return report, module_hawkesweep.folder / "all.h5"


def test_printed_rates_and_cvs_are_those_of_the_spikes_in_the_file(reference):
    report, path = reference
    spikes = read_spikes(path)
    assert report["populations"] == POPULATIONS
    for index, name in enumerate(POPULATIONS):
        ids, times_ms = spikes[name]
        assert 0 <= times_ms[0] and times_ms[-1] < 1000 and np.all(np.diff(times_ms) >= 0)
        assert ids.max() < report["neurons"][index]
        assert report["rates_hz"][index] == pytest.approx(len(ids) / report["neurons"][index])
        trains = [np.diff(times_ms[ids == neuron]) for neuron in np.unique(ids)]
        cvs = [gaps.std(ddof=1) / gaps.mean() for gaps in trains if len(gaps) >= 2]
        assert report["cvs"][index] == pytest.approx(np.mean(cvs))
    with h5py.File(path) as file:
        assert list(file.attrs["rates_hz"]) == report["rates_hz"]
        assert list(file.attrs["cvs"]) == report["cvs"]
        assert dict(file["spikes/L5E"].attrs) == {"sorting": 2, "start_ms": 0, "stop_ms": 1000}
        assert file["spikes/L5E/timestamps"].attrs["units"] == "ms"


def test_stored_settings_give_the_same_spikes_on_other_threads(hawkesweep, reference):
    with h5py.File(reference[1]) as file:
        hawkesweep.write_yaml("again.yaml", yaml.safe_load(file.attrs["settings"]))
    hawkesweep("microcircuit", "again.yaml", "-o", "again.h5", "--threads", 2)
    assert same_spikes(reference[1], hawkesweep.folder / "again.h5")
    hawkesweep("microcircuit", "again.yaml", "-o", "other.h5", "--seed", 2, "--threads", 1)
    assert not same_spikes(reference[1], hawkesweep.folder / "other.h5")


@pytest.mark.parametrize("drive", ["background", "steady", "pulses"])
def test_each_shipped_drive_raises_layer_5(hawkesweep, reference, drive):
    hawkesweep("microcircuit", drive, "-o", "driven.h5", *SMALL)
    driven = read_spikes(hawkesweep.folder / "driven.h5")
    assert list(driven) == ["L5E"]
    start_ms, stop_ms = (200, 215) if drive == "pulses" else (0, 1000)
    before, after = (np.sum((start_ms <= times) & (times < stop_ms))
                     for _, times in (read_spikes(reference[1])["L5E"], driven["L5E"]))
    assert after - before > 4 * np.sqrt(after + before)


def test_fit_reads_the_spikes(hawkesweep):
    hawkesweep("microcircuit", "steady", "-o", "spikes.h5", "--scale", 0.02, "--duration-s", 10,
               "--threads", 1)
    ids, _ = read_spikes(hawkesweep.folder / "spikes.h5")["L5E"]
    hawkesweep("fit", "spikes.h5", "--units", np.bincount(ids.astype(int)).argmax(), "-o", "m.yaml")
    assert len(yaml.safe_load((hawkesweep.folder / "m.yaml").read_text())["coupling"]) == 1


def test_too_little_memory_is_refused_up_front(hawkesweep):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

    done = hawkesweep("microcircuit", "-o", "spikes.h5", status=2, preexec_fn=limit,
                      env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    assert "GB of memory" in done.stderr and "ulimit -v" in done.stderr
    assert not list(hawkesweep.folder.iterdir())


@pytest.mark.parametrize("arguments, cause", [
    (["-o", "missing/spikes.h5"], "missing"),
    (["-o", "spikes.h5", "--scale", 0], "scale"),
    (["-o", "spikes.h5", "--duration-s", "nan"], "duration"),
    (["-o", "spikes.h5", "--threads", 0], "threads"),
    (["pulse", "-o", "spikes.h5"], "pulses"),
])
def test_bad_input_is_named(hawkesweep, arguments, cause):
    assert cause in hawkesweep("microcircuit", *arguments, status=2).stderr


def test_a_failed_write_keeps_the_earlier_file(hawkesweep):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    (hawkesweep.folder / "spikes.h5").write_text("earlier")
    done = hawkesweep("microcircuit", "-o", "spikes.h5", *SMALL, status=1, preexec_fn=limit)
    assert "too large" in done.stderr
    assert [path.read_text() for path in hawkesweep.folder.iterdir()] == ["earlier"]


def test_an_interrupted_run_leaves_nothing(hawkesweep):
    command = hawkesweep.command("microcircuit", "-o", "spikes.h5", "--scale", 0.05,
                                 "--duration-s", 1000, "--threads", 1)
    with subprocess.Popen(command, cwd=hawkesweep.folder, stderr=subprocess.PIPE) as run:
        run.stderr.readline()  # the first line of progress
        run.terminate()
        assert run.wait() == 3
    assert not list(hawkesweep.folder.iterdir())
