"""Writes the small NWB and MATLAB 7.3 files beside it, with the formats' own libraries.

usage: python make.py      where pynwb and hdf5storage are installed, as from conda-forge

The tests draw the same trains with `trains`, so no expected value is copied by hand.
"""

import random
from datetime import datetime, timezone
from pathlib import Path

FOLDER = Path(__file__).parent
TRIALS = [(3.0 * n, 3.0 * n + 1) for n in range(12)]
EVENT_S = 0.25


def trains(intervals=((0, 36),), rates_hz=(8, 5, 3)):
    """Poisson trains on a grid of 0.1 ms. Only `random()` is the same in every Python."""
    draw = random.Random(7).random
    return [
        [
            step / 10_000
            for start_s, stop_s in intervals
            for step in range(int(start_s * 10_000), int(stop_s * 10_000))
            if draw() < rate_hz / 10_000
        ]
        for rate_hz in rates_hz
    ]


def write_nwb(name, units, trials=(), module=None, compression=None, **columns):
    from pynwb import NWBHDF5IO, H5DataIO, NWBFile
    from pynwb.misc import Units

    file = NWBFile("synthetic", name, datetime(2020, 1, 1, tzinfo=timezone.utc))
    table = Units(name="units", description="Poisson trains")
    for column in columns.keys() - {"obs_intervals"}:
        table.add_column(column, column)
    for n, times_s in enumerate(units):
        table.add_unit(spike_times=times_s, **{key: row[n] for key, row in columns.items()})
    if compression:
        table.spike_times.set_data_io(H5DataIO, {"compression": compression, "shuffle": True})
    if module:
        file.create_processing_module(module, "sorted spikes").add(table)
    else:
        file.units = table
    if trials:
        file.add_trial_column("cue_time", "the cue")
    for start_s, stop_s in trials:
        file.add_trial(start_s, stop_s, cue_time=start_s + EVENT_S)
    with NWBHDF5IO(FOLDER / name, "w") as io:
        io.write(file, cache_spec=False)


def write_matlab(name):
    import hdf5storage
    import numpy as np

    cells = np.empty((1, 4), object)
    cells[0] = [np.array(times_s).reshape(-1, 1) for times_s in [*trains(), []]]
    spikes = {"times": cells, "sr": 30000.0, "region": "CA1", "depth": np.arange(4.0)}
    (FOLDER / name).unlink(missing_ok=True)
    hdf5storage.savemat(str(FOLDER / name), {"spikes": spikes}, store_python_metadata=False)


if __name__ == "__main__":
    write_nwb("trials_only.nwb", trains(TRIALS), TRIALS)
    write_nwb("continuous_lzf.nwb", trains(), TRIALS, compression="lzf")
    write_nwb(
        "labelled.nwb",
        trains(),
        module="ecephys",
        unit_name=["2", "17", "tt4"],
        KSLabel=["good", "mua", "noise"],
        obs_intervals=[[[0.0, 36.0]], [[0.0, 20.0]], [[30.0, 36.0]]],
    )
    write_matlab("cells_7_3.mat")
