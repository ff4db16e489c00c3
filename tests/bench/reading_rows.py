"""The reading of a large recording in several layouts, beside pandas.read_csv."""

import sys

import numpy as np
from harness import table

SPIKES = 10_000_000
UNITS = 500


def write_row_for_each_spike(path):
    """At 10 spikes/s, in blocks so that this process stays small."""
    random = np.random.default_rng(1)
    block = 100_000
    with open(path, "w") as file:
        file.write("unit,time_s\n")
        for first in range(0, SPIKES, block):
            times_s = (first + block * np.sort(random.random(block))) / (10 * UNITS)
            rows = zip(random.integers(UNITS, size=block).tolist(), times_s.tolist())
            file.writelines(f"{unit},{time_s:.6f}\n" for unit, time_s in rows)


def write_trains(bench):
    random = np.random.default_rng(1)
    trains = np.sort(random.integers(0, 2 * 10**9, (UNITS, SPIKES // UNITS)), axis=1) / 1e6
    np.savetxt(bench.folder / "rows.txt", trains, "%.6f")
    cells = np.empty(UNITS, object)
    cells[:] = list(trains)
    bench.require("scipy.io").savemat(bench.folder / "cells.mat", {"trains": cells})


@table("read-spikes", f"Reading {SPIKES:,} spikes of {UNITS} units, as a whole process")
def reading(bench):
    bench.require("pandas")
    write_row_for_each_spike(bench.folder / "spikes.csv")
    write_trains(bench)
    yield ["Reader", "File", "Size (MB)", "Seconds", "Memory (MB)"]
    ours = [bench.program, "fit", "--dry-run", "--max-duration-s", 10, "--time-unit", "s"]
    pandas = [sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])"]
    cases = [("fit --dry-run", ours, name) for name in ("spikes.csv", "rows.txt", "cells.mat")]
    for reader, command, name in [*cases, ("pandas.read_csv", pandas, "spikes.csv")]:
        done = bench.run(*command, name)
        yield [reader, name, (bench.folder / name).stat().st_size / 1e6, done.cpu_s, done.peak_mb]
