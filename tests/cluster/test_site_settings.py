"""Variables, limits and folders neither waste a job nor change its results."""

import os
import resource
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from small_sweeps import cheap_sweep, column, done_count, endless_sweep, small_sweep, started

RUN = ("run", "sweep.yaml", "-o", "store.h5")


def limited(megabytes):
    """Options that run a command as after `ulimit -v`."""
    limit = (megabytes << 20, megabytes << 20)
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, limit), "timeout": 120}


def test_openmps_variables_bind_no_thread_and_openblas_starts_none(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", endless_sweep(2))
    variables = {"OMP_PROC_BIND": "true", "OMP_PLACES": "cores", "OPENBLAS_NUM_THREADS": "8"}
    with started(hawkesweep, *RUN, "--threads", 2, variables=variables) as process:
        assert "2 threads" in process.stderr.readline()
        assert done_count(hawkesweep, "store.h5") == 0
        threads = [int(path.name) for path in Path(f"/proc/{process.pid}/task").iterdir()]
        assert len(threads) <= 4  # with the main one and the one that keeps the time
        assert all(os.sched_getaffinity(thread) == os.sched_getaffinity(0) for thread in threads)


@pytest.mark.parametrize("megabytes", [150, 220, 300, 450, 800])
def test_under_a_limit_on_address_space_it_works_or_says_so(hawkesweep, megabytes):
    hawkesweep.write_yaml("sweep.yaml", small_sweep(4, 0.1, ["MF"], neurons=40))
    version = hawkesweep("--version", status=None, **limited(megabytes))
    done = hawkesweep(*RUN, "--threads", 4, status=None, **limited(megabytes))
    assert version.returncode == 0 or "ulimit" in version.stderr
    assert done.returncode == 0 or (megabytes < 800 and "ulimit" in done.stderr), done.stderr


@pytest.mark.parametrize("dry_run", [(), ("--dry-run",)])
@pytest.mark.parametrize("settings", [
    ["networks.count=1e8"],
    ["networks.neurons=2000", "simulation.realizations=100000"],
])
def test_a_sweep_that_the_memory_cannot_hold_is_refused_at_once(hawkesweep, settings, dry_run):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(1))
    options = [word for setting in settings for word in ("--set", setting)]
    errors = hawkesweep(*RUN, *options, *dry_run, status=2, **limited(3000)).stderr
    assert "GB of memory, and ulimit -v leaves" in errors
    assert os.listdir(hawkesweep.folder) == ["sweep.yaml"]


@pytest.mark.parametrize("command", [("run",), ("submit", "--array", 2)])
def test_a_sweep_that_the_disk_cannot_hold_is_refused_at_once(hawkesweep, command):
    hawkesweep.write_yaml("sweep.yaml", small_sweep(3_000_000, neurons=2000))
    errors = hawkesweep(*command, *RUN[1:], "--dry-run", status=2).stderr
    assert "TB more on its disk" in errors


def test_the_estimate_of_disk_is_a_little_under_what_is_used(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", {**small_sweep(40, 0.01, [], neurons=150)})
    estimate = int(hawkesweep(*RUN, "--dry-run").stdout.split(" MB more")[0].split()[-1]) * 1e6
    for shard in ("0/2", "1/2"):
        hawkesweep(*RUN, "--shard", shard)
    used = sum(path.stat().st_size for path in hawkesweep.folder.glob("*.parts/*"))
    hawkesweep("merge", "store.h5")
    used += (hawkesweep.folder / "store.h5").stat().st_size
    assert 0.9 * used < estimate < used + 1e6


def test_a_list_of_40_mb_on_one_line_is_read_in_little_memory(hawkesweep):
    model = "{dt_ms: 1, refractory_ms: 2, history_ms: 9, basis: {kind: lags}, baseline_hz: [5], "
    (hawkesweep.folder / "model.yaml").write_text(f"{model}coupling: [{'0,' * 20_000_000}0]}}")
    errors = hawkesweep("check", "model.yaml", status=2, **limited(1000)).stderr
    assert "got a list of 20000001" in errors


def test_a_sweep_resumes_from_another_folder(hawkesweep):
    folder = hawkesweep.folder
    (folder / "fits").mkdir()
    for name, rate in (("a", 5), ("b", 6), ("c", 7)):
        model = {**small_sweep(1)["model"], "baseline_hz": [rate], "coupling": [[[-1, 0]]]}
        hawkesweep.write_yaml(f"fits/{name}.yaml", model)
    hawkesweep.write_yaml("sweep.yaml", {"networks": {"kind": "files"}, "methods": []})
    hawkesweep(*RUN, "--set", "networks.paths=[fits/*.yaml]", "--shard", "0/3")

    inside = ("run", "../sweep.yaml", "-o", "../store.h5", "--set")
    swapped = "networks.paths=[b.yaml, a.yaml, c.yaml]"
    assert "paths[0]" in hawkesweep(*inside, swapped, cwd=folder / "fits", status=2).stderr
    hawkesweep(*inside, "networks.paths=[./*.yaml]", "--shard", "1/3", cwd=folder / "fits")

    advice = hawkesweep("status", "store.h5").stdout
    script = f'hawkesweep() {{ {shlex.quote(str(hawkesweep.path))} "$@"; }}\n'
    script += "\n".join(line for line in advice.splitlines() if line.startswith("  "))
    subprocess.run(["sh", "-ec", script], cwd=folder, check=True)
    rates_hz = np.exp(column(folder / "store.h5", "log_baseline_hz").ravel())
    assert rates_hz == pytest.approx([5, 6, 7])

    before = (folder / "store.h5").read_bytes()
    hawkesweep(*RUN, "--set", f"networks.paths=['{folder}/fits/*.yaml']")
    assert (folder / "store.h5").read_bytes() == before


def test_another_kernel_of_openblas_changes_only_the_last_digits_of_the_theory(hawkesweep):
    weak = [{"normal": [0, 0.1]}, 0]
    hawkesweep.write_yaml("sweep.yaml", small_sweep(20, neurons=12, cross=weak))
    hawkesweep(*RUN)
    hawkesweep(*RUN[:-1], "other.h5", env={**os.environ, "OPENBLAS_CORETYPE": "Nehalem"})
    stores = [hawkesweep.folder / name for name in ("store.h5", "other.h5")]
    for name in ("coupling", "spike_count", "predicted"):
        assert np.array_equal(*(column(store, name) for store in stores))
    np.testing.assert_allclose(*(column(store, "fixed_point_rate_hz") for store in stores), 1e-8)


def test_each_note_is_printed_once(hawkesweep):
    draw = np.random.default_rng(1)
    spikes = [f"{unit},{time:.4f}" for unit in (0, 1) for time in draw.uniform(0, 20, 300)]
    (hawkesweep.folder / "spikes.csv").write_text("\n".join(["unit,time_s", *spikes]))
    networks = {"kind": "fitted", "spikes": "spikes.csv", "neurons": 1, "count": 2, "ridge": 1}
    model = {"dt_ms": 5, "history_ms": 1000}  # longer than the basis that goes with a given ridge
    hawkesweep.write_yaml("sweep.yaml", {"model": model, "networks": networks})
    notes = [line for line in hawkesweep(*RUN, "--dry-run").stderr.splitlines() if "note:" in line]
    assert notes and len(notes) == len(set(notes))
