#!/usr/bin/python3
"""The figures of docs/results/fits.md on held-out scores, stable populations and cost.

    tests/validation/fit_scores.py ridges DATA [--splits 3]
    tests/validation/fit_scores.py stable DATA [--splits 3]
    tests/validation/fit_scores.py subsamples DATA [--sizes 1:10 10:1]
    tests/validation/fit_scores.py cost DATA

DATA is an NWB file with trials, or one of: microcircuit, strong-pairs, noise, large. Each split
keeps a random fifth of the trials, or of 50 blocks, from the program, and scores the fit on them.
`ridges` sets the default fit beside the best pair of ridges, as judged on that very fifth.
`stable` does so for `--nonlinearity auto --stable`, and simulates it with a seed of its own.
`subsamples` makes stable fits of a few units, with exp and with the nonlinearity chosen.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("HAWKESWEEP", ROOT / "build/hawkesweep")).resolve()
LEAST_SPIKES = 300
BLOCKS = 50


def hawkesweep(*arguments):
    """The JSON report, with the processor time and the peak memory of the run."""
    command = [str(PROGRAM), *map(str, arguments), "--json"]
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True)
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"{' '.join(command)}: {errors.read()}")
    return {**json.loads(output), "cpu_s": usage.ru_utime + usage.ru_stime,
            "peak_mb": usage.ru_maxrss / 1024}


def simulate_network(neurons, rate_hz, duration_s, strong_pairs):
    """Spikes of a made-up network. With no strong pairs its neurons are Poisson."""
    random = np.random.default_rng(neurons)
    coupling = np.zeros((neurons, neurons, 2))
    for _ in range(strong_pairs):
        source, target = np.sort(random.choice(neurons, 2, replace=False))
        coupling[target, source] = [3, 0.3] if random.random() < 0.7 else [-3, -1]
    if strong_pairs:
        coupling[range(neurons), range(neurons)] = [-4, -0.3]
    Path("truth.yaml").write_text(json.dumps({
        "dt_ms": 2, "refractory_ms": 2, "history_ms": 200, "baseline_hz": [rate_hz] * neurons,
        "basis": {"kind": "exponential", "tau_ms": [8, 30]}, "coupling": coupling.tolist()}))
    subprocess.run([PROGRAM, "simulate", "truth.yaml", "-o", "spikes.csv",
                    "--duration-s", str(duration_s)], check=True, capture_output=True)
    return ["spikes.csv"]


def blocks(duration_s):
    edges = np.linspace(0, duration_s, BLOCKS + 1)
    return np.column_stack([edges[:-1], edges[1:]])


def recording(data):
    """The arguments that name the spikes, and the intervals that a split deals out."""
    if data == "strong-pairs":
        return simulate_network(30, 5, 300, 8), blocks(300)
    if data == "noise":
        return simulate_network(30, 2, 300, 0), blocks(300)
    if data == "large":
        return simulate_network(400, 5, 600, 100), blocks(600)
    if data == "microcircuit":
        hawkesweep("microcircuit", "pulses", "-o", "l5.h5", "--scale", 0.05, "--duration-s", 100)
        spikes, intervals, most = ["l5.h5"], blocks(100), 50
    else:
        with h5py.File(data) as file:
            units = file["units"]
            intervals = units["obs_intervals"][:int(units["obs_intervals_index"][0])]
        spikes, most = [data], None
    ids = hawkesweep("fit", *spikes, "--dry-run", "--min-spikes", LEAST_SPIKES)["unit_ids"]
    return [*spikes, "--units", ",".join(ids[:most])], intervals


def split(intervals, seed):
    held = np.random.default_rng(seed).permutation(len(intervals)) < len(intervals) // 5
    for name, part in [("fitted.csv", intervals[~held]), ("held.csv", intervals[held])]:
        np.savetxt(name, part, delimiter=",", header="start_s,stop_s", comments="")


def fit_and_score(spikes, *options):
    report = hawkesweep("fit", *spikes, "--intervals", "fitted.csv", "-o", "model.yaml", *options)
    scored = hawkesweep("score", "model.yaml", *spikes, "--intervals", "held.csv")
    return report, scored["bits_per_spike"]


def best_pair(spikes, start):
    """Climbs a grid of half decades until no neighbour scores more. Returns ridges and bits."""
    bits = {}

    def score(place):
        if place not in bits:
            own, cross = (10 ** (step / 2) for step in place)
            _, bits[place] = fit_and_score(spikes, "--ridge", own, "--cross-ridge", cross,
                                           "--quick")
        return bits[place]

    here = start
    while True:
        around = [(here[0] + own, here[1] + cross)
                  for own, cross in [(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0)]]
        best = max(around, key=score)
        if score(best) < score(here) + 1e-4:
            return best, score(best)
        here = best


def judge_ridges(spikes, intervals, arguments):
    print("| Split | Default fit | It reported | Best pair | Its ridges | Share | Ridge 1 |")
    place = (1, 5)
    for seed in range(arguments.first, arguments.first + arguments.splits):
        split(intervals, seed)
        report, bits = fit_and_score(spikes, "--quick")
        place, best = best_pair(spikes, place)
        plain = fit_and_score(spikes, "--quick", "--ridge", 1)[1]
        ridges = ", ".join(f"{10 ** (step / 2):.1g}" for step in place)
        print(f"| {seed} | {bits:.3f} | {report['held_out_bits_per_spike']:.3f} | {best:.3f} "
              f"| {ridges} | {bits / best:.0%} | {plain:.3f} |", flush=True)


def run_afresh(report):
    """The verdict on 20 x 2,000 s, and each unit's rate there over its recorded one."""
    checked = hawkesweep("check", "model.yaml", "--methods", "none", "--duration-s", 2000,
                         "--seed", 77)
    recorded = [unit["rate_hz"] for unit in report["units"]]
    return checked["verdict"], np.divide(checked["simulation"]["mean_rate_hz"], recorded)


def judge_stable(spikes, intervals, arguments):
    print("| Split | Nonlinearity | Stable fit | It reported | exp | Share | Horizon is "
          "| 20 x 2,000 s | Median error of rate | Highest ratio | Processor (s) |")
    for seed in range(arguments.first, arguments.first + arguments.splits):
        split(intervals, seed)
        exp = fit_and_score(spikes, "--quick")[1]
        report, bits = fit_and_score(spikes, "--nonlinearity", "auto", "--stable")
        verdict, ratios = run_afresh(report)
        print(f"| {seed} | {report['nonlinearity']} | {bits:.3f} "
              f"| {report['held_out_bits_per_spike']:.3f} | {exp:.3f} | {bits / exp:.0%} "
              f"| {report['stable']['grounds']} | {verdict} "
              f"| {np.median(abs(ratios - 1)):.0%} | {ratios.max():.2f} | {report['cpu_s']:.0f} |",
              flush=True)


def judge_subsamples(spikes, _, arguments):
    print("| Units | Fits | Nonlinearity | Constrained | Stay calm | Held out: plain exp | Stable "
          "| Grounds | Rate ratios | Processor (s) |")
    path, _, listed = spikes
    for size, count in (map(int, entry.split(":")) for entry in arguments.sizes):
        ids = np.random.default_rng(size).permutation(listed.split(","))[:size * count]
        fits = [["fit", path, "--units", ",".join(part), "-o", "model.yaml"]
                for part in ids.reshape(count, size)]
        plain = np.mean([hawkesweep(*fit, "--quick")["held_out_bits_per_spike"] for fit in fits])
        for nonlinearity in ("auto", "exp"):
            reports, verdicts, ratios = [], [], []
            for fit in fits:
                reports.append(hawkesweep(*fit, "--stable", "--nonlinearity", nonlinearity))
                verdict, ratio = run_afresh(reports[-1])
                verdicts.append(verdict)
                ratios.extend(ratio)
            grounds = Counter(report["stable"]["grounds"] for report in reports)
            print(f"| {size} | {count} | {nonlinearity} "
                  f"| {sum(report['stable']['constrained'] for report in reports)} "
                  f"| {verdicts.count('stays_calm')} | {plain:.3f} "
                  f"| {np.mean([report['held_out_bits_per_spike'] for report in reports]):.3f} "
                  f"| {', '.join(f'{n} {name}' for name, n in grounds.items())} "
                  f"| {min(ratios):.2f} to {max(ratios):.2f} "
                  f"| {np.mean([report['cpu_s'] for report in reports]):.1f} |", flush=True)


def judge_cost(spikes, *_):
    print("| Options | Processor (s) | Memory (MB) |")
    for options in ("--ridge 1 --quick", "--ridge 300 --quick", ""):
        report = hawkesweep("fit", *spikes, "-o", "model.yaml", *options.split())
        print(f"| {options} | {report['cpu_s']:.1f} | {report['peak_mb']:.0f} |", flush=True)


def main():
    judges = {"ridges": judge_ridges, "stable": judge_stable, "subsamples": judge_subsamples,
              "cost": judge_cost}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=judges)
    parser.add_argument("data")
    parser.add_argument("--splits", type=int, default=3)
    parser.add_argument("--first", type=int, default=1, help="the seed of the first split")
    parser.add_argument("--sizes", nargs="+", default=["1:10", "10:1"], metavar="UNITS:FITS")
    arguments = parser.parse_args()
    data = Path(arguments.data).resolve() if "." in arguments.data else arguments.data
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        judges[arguments.what](*recording(data), arguments)


if __name__ == "__main__":
    main()
