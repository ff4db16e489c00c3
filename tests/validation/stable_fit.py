#!/usr/bin/python3
"""The figures of docs/results/fits.md: `fit --stable` on a recording, beside scaling the filters.

    tests/validation/stable_fit.py mc_maze.nwb [--sizes 1:97 2:10 10:5 30:1 100:1] [OPTIONS]

Each stable fit is simulated again with a seed that the search never saw. The script fails if one
runs away. The recording must be an NWB file whose observation intervals are of one length.
Other options, such as --limit-hz, go to `fit --stable`; scaling is then left out.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import yaml
from scipy import sparse

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("HAWKESWEEP", ROOT / "build/hawkesweep")).resolve()
DT_S = 0.002
LAGS = 100
HORIZON_S = 1e9
LEAST_SPIKES = 300


def hawkesweep(*arguments):
    command = [str(PROGRAM), *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(command)}: {done.stderr}")
    return json.loads(done.stdout)


def read_rasters(path):
    """Each unit's spikes as [trial, bin], by id."""
    with h5py.File(path) as file:
        units = file["units"]
        trains = np.split(units["spike_times"][:], units["spike_times_index"][:].astype(int))
        starts, stops = units["obs_intervals"][:int(units["obs_intervals_index"][0])].T
        ids = units["id"][:]
    bins = int((stops[0] - starts[0]) / DT_S + 1e-6)
    rasters = {}
    for unit, times in zip(ids, trains):
        trial = np.searchsorted(starts, times + 1e-9) - 1
        place = np.floor((times - starts[trial]) / DT_S + 1e-6).astype(int)
        inside = (trial >= 0) & (place < bins)
        rasters[int(unit)] = np.zeros((len(starts), bins), bool)
        rasters[int(unit)][trial[inside], place[inside]] = True
    return rasters


class Scaling:
    """The plain fit with every filter multiplied by one factor, and the baselines fitted again."""

    def __init__(self, model, rasters):
        sys.path.append(str(ROOT / "tests/cli"))
        from fit_reference import erlang_basis

        self.model = model
        filters = np.array(model["coupling"]) @ erlang_basis().T
        spikes = np.stack([raster.ravel() for raster in rasters], axis=1)
        source = sparse.csr_matrix(spikes, dtype=np.float32)
        scored = np.flatnonzero(np.arange(len(spikes)) % rasters[0].shape[1] >= LAGS)
        lagged = sparse.hstack([source[scored - lag] for lag in range(1, LAGS + 1)], "csr")
        self.inputs = (lagged @ filters.T.reshape(-1, len(rasters)).astype(np.float32)).T.copy()
        self.spikes = spikes[scored].T.copy()

    def refit(self, factor):
        """The model and its log-likelihood."""
        baselines, total = [], 0.0
        for inputs, spiked in zip(self.inputs, self.spikes):
            gain = np.exp(factor * inputs)
            at_spikes, in_silence = gain[spiked].astype(float), gain[~spiked].sum(dtype=float)
            level = max(spiked.sum(), 1e-3) / gain.sum(dtype=float)
            for _ in range(10 if spiked.any() else 0):
                level = (level * at_spikes / np.expm1(level * at_spikes)).sum() / in_silence
            total += np.log(-np.expm1(-level * at_spikes)).sum() - level * in_silence
            baselines.append(float(np.log(level / DT_S)))
        coupling = (factor * np.array(self.model["coupling"])).round(7).tolist()
        return {**self.model, "log_baseline_hz": baselines, "coupling": coupling}, total

    def lasts(self, factor):
        """By ESCAPE with no margin, and a short simulation: less than --stable asks of itself."""
        Path("scaled.yaml").write_text(json.dumps(self.refit(factor)[0]))
        if hawkesweep("check", "scaled.yaml", "--methods", "none")["simulation"]["diverged"]:
            return False
        checked = hawkesweep("check", "scaled.yaml", "--methods", "ESCAPE", "--realizations", 1)
        return (checked["predictions"]["ESCAPE"]["mean_time_s"] or np.inf) > HORIZON_S

    def bits_kept(self):
        low, high = 0.0, 1.0
        for _ in range(6):
            middle = (low + high) / 2
            low, high = (middle, high) if self.lasts(middle) else (low, middle)
        none, kept, full = (self.refit(factor)[1] for factor in (0, (low + high) / 2, 1))
        return (kept - none) / (full - none)


def cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def examine(recording, rasters, ids, options):
    fit = ["fit", recording, "--units", ",".join(map(str, ids)), "--threads", 1]
    start_s = cpu_s()
    report = hawkesweep(*fit, "--stable", *options, "-o", "stable.yaml")
    stable = report["stable"]
    row = {"ids": ids, "cpu_s": cpu_s() - start_s, "changed": stable["changed"],
           "kept": stable["bits_kept"], "scaled": np.nan if options else 1.0,
           "ks_before": stable["before"]["ks_passed"], "ks_after": report["ks_passed"],
           "lifetime": stable["confirmation"].get("lifetime")}
    simulated = hawkesweep("check", "stable.yaml", "--methods", "none", "--seed", 77,
                           "--duration-s", 2000 if len(ids) == 1 else 200)["simulation"]
    row["diverged"] = simulated["diverged"]
    row["rate_ratio"] = sum(simulated["mean_rate_hz"]) / sum(u["rate_hz"] for u in report["units"])
    if stable["changed"] and not options:
        hawkesweep(*fit, "-o", "plain.yaml")
        model = yaml.load(Path("plain.yaml").read_text().split("\nfit:")[0], yaml.CSafeLoader)
        row["scaled"] = Scaling(model, [rasters[unit] for unit in ids]).bits_kept()
    print(json.dumps(row), file=sys.stderr, flush=True)
    return row


def summary(size, rows):
    def median(key, among=rows):
        return np.median([row[key] for row in among]) if among else np.nan

    def total(key):
        return sum(row[key] for row in rows)

    changed = [row for row in rows if row["changed"]]
    ratios = [row["rate_ratio"] for row in rows]
    return (
        f"| {size} | {len(rows)} | {len(changed)} | {total('diverged')} "
        f"| {median('kept'):.0%} ({median('kept', changed):.0%}) "
        f"| {median('scaled'):.0%} ({median('scaled', changed):.0%}) "
        f"| {total('ks_before')} → {total('ks_after')} "
        f"| {min(ratios):.2f} to {max(ratios):.2f} | {median('cpu_s', changed):.1f} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("recording", type=lambda path: Path(path).resolve())
    parser.add_argument("--sizes", nargs="+", default=["1:97", "2:10", "10:5", "30:1", "100:1"],
                        metavar="UNITS:FITS")
    arguments, options = parser.parse_known_args()
    rasters = read_rasters(arguments.recording)
    active = sorted(u for u, raster in rasters.items() if raster[:, LAGS:].sum() >= LEAST_SPIKES)
    print("| Units | Fits | Changed | Ran away | Bits kept | By scaling | Pass KS | Rate | CPU s |")
    diverged = False
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for size, count in (map(int, entry.split(":")) for entry in arguments.sizes):
            random = np.random.default_rng(size)
            pool = active if size <= len(active) else sorted(rasters)
            subsamples = [[unit] for unit in active[:count]] if size == 1 else [
                sorted(map(int, random.choice(pool, size, replace=False))) for _ in range(count)
            ]
            rows = [examine(arguments.recording, rasters, ids, options) for ids in subsamples]
            diverged |= any(row["diverged"] for row in rows)
            print(summary(size, rows), flush=True)
    sys.exit(int(diverged))


if __name__ == "__main__":
    main()
