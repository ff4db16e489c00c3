"""Sweeps that take a moment, and ways to watch and compare their stores."""

import contextlib
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np

# When a rank fails or is killed, mpirun would otherwise give the others a second of grace.
QUICK_MPI = {**os.environ, "OMPI_MCA_odls_base_sigkill_timeout": "0"}


def small_sweep(count, duration_s=1.5, methods=("MF", "QR"), **networks):
    """Two-neuron networks, of which some diverge and some have orbits."""
    return {
        "name": "small",
        "seed": 7,
        "model": {
            "dt_ms": 2,
            "refractory_ms": 2,
            "history_ms": 40,
            "basis": {"kind": "exponential", "tau_ms": [5, 20]},
        },
        "networks": {
            "kind": "random",
            "count": count,
            "neurons": 2,
            "log_baseline_hz": {"uniform": [2, 4]},
            "auto": [{"uniform": [-6, 0]}, {"uniform": [-3, 2]}],
            "cross": [{"uniform": [-3, 2]}, {"uniform": [-2, 1]}],
            **networks,
        },
        "simulation": {"realizations": 2, "duration_s": duration_s},
        "theory": {"starts": 2},
        "methods": list(methods),
    }


def cheap_sweep(count):
    """Networks that cost so little that the store's own work is most of the run."""
    weak = [{"uniform": [-1, 0]}] * 2
    return small_sweep(count, 0.1, ["MF"], auto=weak, cross=weak)


def endless_sweep(count):
    """Networks that would each take hours."""
    sweep = cheap_sweep(count)
    sweep["simulation"] = {"realizations": 100, "duration_s": 1e8}
    return sweep


def contents(path):
    """All that a store holds but its timings, as bytes, so that NaN equals NaN."""
    with h5py.File(path) as store:
        found = {f"@{name}": value for name, value in store.attrs.items()}
        for name, dataset in store.items():
            if not name.startswith("timing_"):
                values = dataset[...]
                data = values.tolist() if values.dtype == object else values.tobytes()
                found[name] = (values.shape, data)
    return found


def assert_same_store(path, expected):
    """`expected` is another store, or its contents. A complete store has nothing beside it."""
    found = contents(path)
    expected = expected if isinstance(expected, dict) else contents(expected)
    assert [name for name in {*found, *expected} if found.get(name) != expected.get(name)] == []
    assert not Path(f"{path}.parts").exists()


def column(path, name):
    with h5py.File(path) as store:
        return np.array(store[name])


def journals(store):
    try:
        return {path for path in Path(f"{store}.parts").iterdir() if path.suffix == ".journal"}
    except FileNotFoundError:
        return set()


def done_count(hawkesweep, store):
    """What `status` counts; 0 before there is a store."""
    if not (hawkesweep.folder / store).exists():
        return 0
    return hawkesweep.json("status", store, "--json")["done"]


def wait_until(condition, pause_s=0.002):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(pause_s)


def descendants(pid):
    found = []
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        for task in Path(f"/proc/{pid}/task").iterdir():
            for child in map(int, (task / "children").read_text().split()):
                found += [child, *descendants(child)]
    return found


def rank_processes(process):
    """The process ids of the ranks that a launcher has started so far, in order of rank."""
    found = {}
    for pid in descendants(process.pid):
        with contextlib.suppress(OSError):
            settings = Path(f"/proc/{pid}/environ").read_bytes()
            if rank := re.search(rb"(?:^|\0)PMIX?_RANK=(\d+)", settings):
                found[int(rank[1])] = pid
    return [found[rank] for rank in sorted(found)]


def send(pid, number):
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, number)


@contextlib.contextmanager
def started(hawkesweep, *arguments, ranks=None, variables=None):
    """A run in the background, which does not outlive the block."""
    with subprocess.Popen(
        hawkesweep.command(*arguments, ranks=ranks),
        cwd=hawkesweep.folder,
        env={**QUICK_MPI, **(variables or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for pid in [*descendants(process.pid), process.pid]:
                    send(pid, signal.SIGKILL)


def finish(process, status=0):
    """Waits for a started run and returns its standard error."""
    _, errors = process.communicate(timeout=120)
    assert process.returncode == status, errors
    return errors
