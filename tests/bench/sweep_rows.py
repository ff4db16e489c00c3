"""Whole sweeps: on two ranks, by the million, and what they cost the master."""

import json
import os
import re
import shutil
import subprocess
import time

from harness import Skip, ratio, table

SWEEP_2D = "sweeps/2d-exponential.yaml"
CHEAP = {
    "model": {
        "dt_ms": 2,
        "refractory_ms": 2,
        "history_ms": 20,
        "basis": {"kind": "exponential", "tau_ms": [5, 20]},
    },
    "networks": {
        "kind": "random",
        "neurons": 1,
        "log_baseline_hz": {"uniform": [2, 3]},
        "auto": [{"uniform": [-2, 0]}, {"uniform": [-1, 0]}],
    },
    "simulation": {"realizations": 1, "duration_s": 0.1},
    "theory": {"starts": 0},
    "methods": ["MF"],
}


def mpirun(ranks, *options):
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", *as_root, *options, "-np", ranks]


def timed(bench, *command):
    """Seconds on the clock, and the finished command."""
    start = time.perf_counter()
    finished = bench.run(*command)
    return time.perf_counter() - start, finished


def run_2d(bench, *options):
    """The command that runs the paper's 2D sweep from nothing."""
    (bench.folder / "2d.h5").unlink(missing_ok=True)
    return [bench.program, "run", bench.root / SWEEP_2D, "-o", "2d.h5", "--threads", 1, *options]


@ratio("ranks-2", "The 2d-exponential sweep on 2 ranks, by the clock, with mpirun", "1 rank", 1.8)
def two_ranks(bench):
    if len(os.sched_getaffinity(0)) < 2:
        raise Skip("there is only one core")

    def on(ranks):
        return lambda: timed(bench, *mpirun(ranks, "--use-hwthread-cpus"), *run_2d(bench))[0]

    return on(2), on(1)


@table("many-networks", "Sweeps of cheap networks (1 neuron, 0.1 s, MF) on one thread")
def many_networks(bench):
    yield [
        "Networks",
        "Run (s)",
        "µs each",
        "Assembly (s)",
        "Memory (MB)",
        "Store (MB)",
        "status, table (s)",
        "The same from journals (s)",
    ]
    sweep, store = bench.folder / "cheap.yaml", bench.folder / "cheap.h5"

    def answers():
        seconds = [timed(bench, bench.program, name, store)[0] for name in ("status", "table")]
        return ", ".join(f"{value:.2f}" for value in seconds)

    for count in (100_000, 1_000_000):
        sweep.write_text(json.dumps({**CHEAP, "networks": {**CHEAP["networks"], "count": count}}))
        run = [bench.program, "run", sweep, "-o", store, "--threads", 1]
        # In two shards and a last run that assembles them, so as to time both forms of a store.
        steps = [bench.run(*run, "--shard", shard) for shard in ("0/2", "1/2")]
        from_journals = answers()
        steps.append(bench.run(*run))
        cpu_s, peak_mb = sum(step.cpu_s for step in steps), max(step.peak_mb for step in steps)
        line = [f"{count:,}", cpu_s, 1e6 * cpu_s / count, steps[-1].cpu_s, peak_mb]
        yield [*line, store.stat().st_size / 1e6, answers(), from_journals]
        store.unlink()
    bench.note("runs are in processor time; status and table are by the clock")


def replayed_traffic(bench, journals, cheapness):
    """The messages, networks, bytes and seconds that the real master counts."""
    # A shard, since only its journal is wanted.
    count = f"networks.count={600_000 * (cheapness if journals == 'ranks' else 1)}"
    # Sharing cores would make Open MPI yield at every poll, which a real master does not.
    command = mpirun(1, "--oversubscribe", "--bind-to", "none", "--mca", "mpi_yield_when_idle", 0)
    command += run_2d(bench, "--set", count, "--shard", "0/2", "--journals", journals, "--traffic")
    command += [":", "-np", 4, bench.built("replay_worker")]
    command += [bench.root / SWEEP_2D, count, "2d.h5", cheapness]
    errors = subprocess.run(
        list(map(str, command)),
        cwd=bench.folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    ).stderr
    shutil.rmtree(bench.folder / "2d.h5.parts")
    pattern = r"traffic: (\d+) messages, (\d+) networks, (\d+) bytes, ([\d.]+) s"
    return map(float, re.search(pattern, errors).groups())


@table("master", "The master's cost for each message, with 4 ranks replaying 2d-exponential")
def master_cost(bench):
    h5py = bench.require("h5py")
    bench.run(*run_2d(bench))
    with h5py.File(bench.folder / "2d.h5") as store:
        network_s = float(sum(store[n][:].mean() for n in store if n.startswith("timing_")))
    yield [
        "Journals",
        "ms per network",
        "Networks per message",
        "Bytes each",
        "Master's µs each",
        "Ranks fed",
    ]
    for journals in ("master", "ranks"):
        for cheapness in (1, 10):
            messages, networks, size, master_s = replayed_traffic(bench, journals, cheapness)
            yield [
                journals,
                1e3 * network_s / cheapness,
                networks / messages,
                size / messages,
                1e6 * master_s / messages,
                networks * network_s / cheapness / master_s,
            ]
