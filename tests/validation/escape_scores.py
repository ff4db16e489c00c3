"""The tables of docs/results/escape.md and other-models.md.

ESCAPE beside the paper's methods and a second simulation, and beside `lifetime`.
"""

import argparse
import hashlib
import json
import os
import subprocess
from itertools import islice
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
    "2d-softplus": [],
    "2d-rectified": [],
    "2d-counts": [],
    "chen2018-grid": [],
    "fitted-units": [],
    "100d-microcircuit-gains": [],
    "100d-recording": [],
    "100d-microcircuit": ["networks.count=40"],
}
WITHOUT_EXP = ["2d-softplus", "2d-rectified"]
FAMILIES = {file.stem: file for file in sorted(Path(__file__).parent.glob("escape_families/*"))}
BANDS_S = [(1e2, 1e5), (1e5, 1e8), (1e8, 1e12)]
FROM_RECORDING = ["fitted-units", "100d-recording"]


def hawkesweep(*arguments):
    command = [str(word) for word in (PROGRAM, *arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def sweep_file(sweep):
    return ROOT / "sweeps" / f"{sweep}.yaml"


def run(sweep, store, settings):
    options = [word for setting in settings for word in ("--set", setting)]
    hawkesweep("run", sweep, "-o", store, "--threads", 1, *options)
    with h5py.File(store) as columns:
        return {name: column[()] for name, column in columns.items()}


def percent(hits):
    if len(hits) == 0:
        return "undefined"
    interval = binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return f"{100 * hits.mean():.1f} ({100 * interval.low:.0f}–{100 * interval.high:.0f})"


def score_line(name, predicted, diverged, cost_ms):
    said = (predicted, ~predicted)
    counts = [(verdict & was).sum() for was in (diverged, ~diverged) for verdict in said]
    scores = f"{percent(predicted[diverged])} | {percent(~predicted[~diverged])}"
    return f"| {name} | {' | '.join(map(str, counts))} | {scores} | {cost_ms:.1f} |"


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


def score(sweep, settings, folder, methods):
    """Methods are added to one store in turn, which gives the cost of each."""
    lines, spent_ms = [], 0
    (folder / f"{sweep}.h5").unlink(missing_ok=True)
    methods = [name for name in methods if sweep not in WITHOUT_EXP or name not in ("EME1", "QR")]
    for count, method in enumerate(methods, 1):
        so_far = f"methods=[{', '.join(methods[:count])}]"
        store = run(sweep, folder / f"{sweep}.h5", [*settings, so_far])
        diverged = store["diverged"] == 1
        cost_ms = 1e3 * store["timing_theory_s"].mean() - spent_ms
        spent_ms += cost_ms
        lines.append(score_line(method, store["predicted"][:, -1] == 1, diverged, cost_ms))

    again = simulate_again(sweep, settings, folder, store)
    cost_ms = 1e3 * store["timing_simulation_s"].mean()
    print(f"\n{sweep}: {diverged.sum()} of {len(diverged)} diverged\n")
    print("| Method | TP | FN | FP | TN | Sensitivity (%) | Specificity (%) | ms a network |")
    print("|---" * 8 + "|")
    print(*lines, score_line("A second simulation", again, diverged, cost_ms), sep="\n", flush=True)


def lifetime_s(model, neurons):
    """NaN for only a bound. Times are kept beside the model, since they are costly."""
    options = ["--json", "--precision", 0.5, "--effort-s", 0.4 + 0.3 * neurons, "--threads", 1,
               "--horizon-s", BANDS_S[-1][1]]
    key = hashlib.sha256(model.read_bytes() + repr(options).encode()).hexdigest()[:16]
    kept = model.with_name(f"lifetime-{key}.json")
    if not kept.exists():
        kept.write_text(hawkesweep("lifetime", model, *options))
    return json.loads(kept.read_text())["mean_time_s"] or np.nan


def timed_models(family, folder, seed):
    """Each of the family's networks, with ESCAPE's time."""
    store = folder / f"{family}.h5"
    store.unlink(missing_ok=True)
    settings = [f"seed={seed}", "methods=[ESCAPE]", "theory.starts=30"]
    settings += ["simulation.realizations=1", "simulation.duration_s=1"]
    predicted_s = run(FAMILIES.get(family, family), store, settings)["mean_time_s"][:, 0]
    for network, time_s in enumerate(predicted_s):
        model = folder / f"{family}-{network}.yaml"
        hawkesweep("export", store, "--network", network, "-o", model)
        yield model, time_s


def in_bands(time_s):
    return (time_s > BANDS_S[0][0]) & (time_s <= BANDS_S[-1][1])


def time_pairs(family, folder, arguments):
    """ESCAPE's time and `lifetime`'s, until enough of the latter are in the bands."""
    sweep = yaml.safe_load(FAMILIES.get(family, sweep_file(family)).read_text())
    wanted = arguments.networks
    for model, predicted_s in timed_models(family, folder, arguments.seed):
        measured_s = lifetime_s(model, sweep["networks"]["neurons"])
        yield predicted_s, measured_s
        wanted -= in_bands(measured_s)
        if wanted == 0:
            return


def compare_times(folder, arguments):
    bands = " | ".join(f"{low:g} to {high:g} s" for low, high in BANDS_S)
    print(f"| Family | {bands} | Least | Median | Most | Only a bound |\n" + "|---" * 8 + "|")
    for family in arguments.families:
        predicted_s, measured_s = np.array(list(time_pairs(family, folder, arguments))).T
        ratios = predicted_s / measured_s
        banded = [ratios[(measured_s > low) & (measured_s <= high)] for low, high in BANDS_S]
        cells = [f"{(abs(np.log(band)) <= np.log(3)).sum()} of {len(band)}" for band in banded]
        spread = np.percentile(np.concatenate(banded), [0, 50, 100], method="nearest")
        cells += [f"{ratio:.2g}" for ratio in spread]
        unmeasured = np.isnan(measured_s) & in_bands(predicted_s)
        print(f"| `{family}` | {' | '.join(cells)} | {unmeasured.sum()} |", flush=True)


def uncoupled_time_s(model, copies, silent=0):
    """ESCAPE's time for copies of a one-neuron model, beside neurons that hardly ever fire."""
    keys = yaml.safe_load(model.read_text())
    own, neurons = keys["coupling"][0][0], copies + silent
    keys["log_baseline_hz"] = keys["log_baseline_hz"] * copies + [-20] * silent
    keys["coupling"] = [[[value if i == j < copies else 0 for value in own] for j in range(neurons)]
                        for i in range(neurons)]
    network = model.with_name("uncoupled.json")
    network.write_text(json.dumps(keys))
    checked = hawkesweep("check", network, "--json", "--methods", "ESCAPE", "--starts", 30,
                         "--realizations", 1, "--duration-s", 1)
    return json.loads(checked)["predictions"]["ESCAPE"]["mean_time_s"]


def compare_copies(folder, arguments):
    timed = timed_models("1d-cosines", folder, arguments.seed)
    models = list(islice(((model, one_s) for model, one_s in timed if 1e4 < one_s < 1e12), 5))
    print("| N | Silent neurons | Least of N × time / one's time | Most |\n" + "|---" * 4 + "|")
    for copies, silent in [(10, 0), (100, 0), (1, 1), (1, 30)]:
        ratios = [copies * uncoupled_time_s(model, copies, silent) / one_s
                  for model, one_s in models]
        print(f"| {copies} | {silent} | {min(ratios):.2f} | {max(ratios):.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["scores", "times", "copies"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sweeps", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--families", nargs="+", choices=[*FAMILIES, *SETTINGS],
                        default=list(FAMILIES))
    parser.add_argument("--seed", type=int, default=9001)
    parser.add_argument("--recording", type=Path, help="MC_Maze as NWB")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--networks", type=int, default=30, help="to time in each family")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    if arguments.table != "scores":
        compare = compare_times if arguments.table == "times" else compare_copies
        compare(arguments.folder, arguments)
        return
    for sweep in arguments.sweeps:
        settings = [f"seed={arguments.seed}", *SETTINGS[sweep]]
        if sweep in FROM_RECORDING:
            if not arguments.recording:
                print(f"\n{sweep} is skipped: it needs --recording")
                continue
            settings.append(f"networks.spikes={json.dumps(str(arguments.recording.resolve()))}")
        score(sweep, settings, arguments.folder, arguments.methods)


if __name__ == "__main__":
    main()
