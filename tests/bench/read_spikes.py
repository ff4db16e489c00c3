"""Times the reading of a large CSV of spikes, against pandas.read_csv on the same file.

usage: /usr/bin/python3 tests/bench/read_spikes.py [SPIKES]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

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


def measure(name, *command):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    print(f"{name:<16}{usage.ru_utime + usage.ru_stime:6.2f} s{usage.ru_maxrss / 1024:6.0f} MB")


with tempfile.TemporaryDirectory() as folder:
    spikes = Path(folder, "spikes.csv")
    write_spikes(spikes, int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000)
    print(f"{spikes.stat().st_size / 2**20:.0f} MB of text; processor time and peak memory:")
    small_fit = ["--units", "0", "--max-duration-s", "10", "--threads", "1"]
    measure("hawkesweep fit", PROGRAM, "fit", spikes, *small_fit, "-o", Path(folder, "model.yaml"))
    read_csv = "import sys, pandas; pandas.read_csv(sys.argv[1])"
    measure("pandas", sys.executable, "-c", read_csv, spikes)
