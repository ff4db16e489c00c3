"""Times the reading of a large recording in several layouts, and pandas.read_csv on its CSV.

usage: /usr/bin/python3 tests/bench/read_spikes.py [SPIKES]
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.io

PROGRAM = os.environ.get("HAWKESWEEP", Path(__file__).resolve().parents[2] / "build/hawkesweep")


def write_spikes(path, count):
    """500 units at 10 spikes/s, written in blocks so that this process stays small."""
    random = np.random.default_rng(1)
    block = 100_000
    with open(path, "w") as file:
        file.write("unit,time_s\n")
        for first in range(0, count, block):
            times_s = (first + block * np.sort(random.random(block))) / 5000
            rows = zip(random.integers(500, size=block).tolist(), times_s.tolist())
            file.writelines(f"{unit},{time_s:.6f}\n" for unit, time_s in rows)


def write_other_layouts(folder, count):
    random = np.random.default_rng(1)
    trains = np.sort(random.integers(0, 2 * 10**9, (500, count // 500)), axis=1) / 1e6
    np.savetxt(folder / "rows.txt", trains, "%.6f")
    cells = np.empty(len(trains), object)
    cells[:] = list(trains)
    scipy.io.savemat(folder / "cells.mat", {"trains": cells})


def measure(name, *command):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    print(f"{name:<16}{usage.ru_utime + usage.ru_stime:6.2f} s{usage.ru_maxrss / 1024:6.0f} MB")


with tempfile.TemporaryDirectory() as folder:
    spikes = Path(folder, "spikes.csv")
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    write_spikes(spikes, count)
    # A child's peak memory starts from its parent's.
    with multiprocessing.get_context("fork").Pool(1) as pool:
        pool.apply(write_other_layouts, (Path(folder), count))
    print(f"{spikes.stat().st_size / 2**20:.0f} MB of text; processor time and peak memory:")
    look = ["--dry-run", "--max-duration-s", "10", "--time-unit", "s"]
    for name in ("spikes.csv", "rows.txt", "cells.mat"):
        measure(name, PROGRAM, "fit", Path(folder, name), *look)
    read_csv = "import sys, pandas; pandas.read_csv(sys.argv[1])"
    measure("pandas", sys.executable, "-c", read_csv, spikes)
