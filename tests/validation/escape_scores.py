"""The tables of docs/results/escape.md: ESCAPE beside the paper's methods, and beside `lifetime`."""

import argparse
import json
import math
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import yaml
from scipy.stats import binomtest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("HAWKESWEEP", ROOT / "build/hawkesweep")
METHODS = ["MF", "MF+1L", "EME1", "QR", "QRMF", "ESCAPE"]
SETTINGS = {
    "1d-erlang": [],
    "2d-erlang": ["networks.count=2048"],  # few of its networks are stable
    "2d-erlang-fitted-baseline": [],
    "2d-exponential": ["networks.count=1024"],
    "chen2018-grid": [],
    "fitted-units": [],
    "100d-microcircuit-gains": [],
    "100d-recording": [],
    "100d-microcircuit": [],
}
FROM_RECORDING = ["fitted-units", "100d-recording"]


def hawkesweep(*arguments):
    command = [str(word) for word in (PROGRAM, *arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def sweep_file(sweep):
    return ROOT / "sweeps" / f"{sweep}.yaml"


def run(sweep, store, settings):
    options = [word for setting in settings for word in ("--set", setting)]
    hawkesweep("run", sweep_file(sweep), "-o", store, "--threads", 1, *options)
    with h5py.File(store) as columns:
        return {name: column[()] for name, column in columns.items()}


def percent(hits):
    if len(hits) == 0:
        return "undefined"
    interval = binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return f"{100 * hits.mean():.1f} ({100 * interval.low:.0f}–{100 * interval.high:.0f})"


def score_line(name, predicted, diverged, cost_ms):
    scores = f"{percent(predicted[diverged])} | {percent(~predicted[~diverged])}"
    return f"| {name} | {scores} | {cost_ms:.1f} |"


def simulate_again(sweep, settings, folder, store):
    """Whether each network diverges in as many further realizations."""
    networks, count = store["divergence_time_s"].shape
    if not sweep.startswith("100d"):
        doubled = [*settings, "methods=[]", f"simulation.realizations={2 * count}"]
        times_s = run(sweep, folder / f"{sweep}-again.h5", doubled)["divergence_time_s"]
        return np.isfinite(times_s[:, count:]).any(1)

    # A second sweep would fit every network again, which takes longer than simulating it.
    duration_s = yaml.safe_load(sweep_file(sweep).read_text())["simulation"]["duration_s"]
    model, again = folder / "model.yaml", []
    for network in range(networks):
        hawkesweep("export", folder / f"{sweep}.h5", "--network", network, "-o", model)
        checked = hawkesweep("check", model, "--json", "--methods", "none", "--seed", network,
                             "--realizations", count, "--duration-s", duration_s)
        again.append(json.loads(checked)["simulation"]["diverged"])
    return np.array(again, bool)


def score(sweep, settings, folder):
    """Methods are added to one store in turn, which gives the cost of each."""
    lines, spent_ms = [], 0
    (folder / f"{sweep}.h5").unlink(missing_ok=True)
    for count, method in enumerate(METHODS, 1):
        methods = f"methods=[{', '.join(METHODS[:count])}]"
        store = run(sweep, folder / f"{sweep}.h5", [*settings, methods])
        diverged = store["diverged"] == 1
        cost_ms = 1e3 * store["timing_theory_s"].mean() - spent_ms
        spent_ms += cost_ms
        lines.append(score_line(method, store["predicted"][:, -1] == 1, diverged, cost_ms))

    again = simulate_again(sweep, settings, folder, store)
    cost_ms = 1e3 * store["timing_simulation_s"].mean()
    print(f"\n{sweep}: {diverged.sum()} of {len(diverged)} diverged\n")
    print("| Method | Sensitivity (%) | Specificity (%) | ms a network |\n|---|---|---|---|")
    print(*lines, score_line("A second simulation", again, diverged, cost_ms), sep="\n", flush=True)


def compare_times(sweep, folder, per_band):
    """ESCAPE's time over `lifetime`'s, for the first networks in each band of the former."""
    store = folder / f"{sweep}.h5"
    with h5py.File(store) as columns:
        predicted_s = columns["mean_time_s"][:, -1]
    for low, high in ((1, 3), (3, 6), (6, 12)):
        ratios, bounded = [], 0
        in_band = (predicted_s > 10**low) & (predicted_s <= 10**high)
        for network in np.flatnonzero(in_band)[:per_band]:
            model = folder / "model.yaml"
            hawkesweep("export", store, "--network", network, "-o", model)
            options = ["--json", "--precision", 0.5, "--effort-s", 2]
            time_s = json.loads(hawkesweep("lifetime", model, *options))["mean_time_s"]
            if time_s is None:
                bounded += 1
            else:
                ratios.append(predicted_s[network] / time_s)
        near = sum(abs(math.log10(ratio)) <= 1 for ratio in ratios)
        spread = " | ".join(f"{f(ratios):.2g}" if ratios else "" for f in (min, np.median, max))
        counts = f"{near} of {len(ratios)} | {spread} | {bounded}"
        print(f"| {sweep} | 1e{low} to 1e{high} | {counts} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["scores", "times"], help="times reads what scores wrote")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sweeps", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--seed", type=int, default=7001)
    parser.add_argument("--recording", type=Path, help="MC_Maze as NWB")
    parser.add_argument("--per-band", type=int, default=4, help="networks to time in each band")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    if arguments.table == "times":
        print("| Sweep | ESCAPE (s) | Within 10× | Least | Median | Most | Only a bound |")
        print("|---" * 7 + "|")
    for sweep in arguments.sweeps:
        settings = [f"seed={arguments.seed}", *SETTINGS[sweep]]
        if sweep in FROM_RECORDING:
            if not arguments.recording:
                print(f"\n{sweep} is skipped: it needs --recording")
                continue
            settings.append(f"networks.spikes={json.dumps(str(arguments.recording.resolve()))}")
        if arguments.table == "scores":
            score(sweep, settings, arguments.folder)
        else:
            compare_times(sweep, arguments.folder, arguments.per_band)


if __name__ == "__main__":
    main()
