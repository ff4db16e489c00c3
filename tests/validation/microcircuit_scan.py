"""Scans the drive to layer 5 and the size of the subsample, for docs/results/table1.md.

    /usr/bin/python3 tests/validation/microcircuit_scan.py FOLDER [PICTURE.svg]

It takes about an hour of one core. The stores go to FOLDER; stopped and run again, it resumes.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "python"))
import hawkesweep as hs  # noqa: E402
from hawkesweep.figures import style  # noqa: E402
from hawkesweep.tables import proportion  # noqa: E402

PROGRAM = os.environ.get("HAWKESWEEP", ROOT / "build/hawkesweep")
SWEEP = "100d-microcircuit-background"
SHIPPED_FACTOR = 1.7
FACTORS = (1, 1.35, SHIPPED_FACTOR, 2)
SIZES = (10, 30, 100)
MAPS = ("MF", "EME1", "QR", "QRMF")


def run(folder, name, *settings):
    store = folder / f"{name}.h5"
    options = [word for setting in settings for word in ("--set", setting)]
    subprocess.run([PROGRAM, "run", ROOT / f"sweeps/{SWEEP}.yaml", "-o", store, *options],
                   check=True, stdout=subprocess.DEVNULL)
    return hs.open_store(store)


def of_size(folder, neurons):
    if neurons == 100:
        return run(folder, SWEEP)
    return run(folder, f"size-{neurons}", f"networks.neurons={neurons}")


def at_drive(folder, factor):
    if factor == SHIPPED_FACTOR:
        return of_size(folder, 100)
    return run(folder, f"drive-{factor}", "networks.count=20", "methods=[]",
               f"networks.spikes.microcircuit.background_factor.L5E={factor}")


def summary(store):
    seconds = 200
    return (f"rate {float(store['fit_spikes'].mean()) / seconds:.3g}/s, "
            f"{int(store['diverged'].sum())} of {store.sizes['network']} diverged "
            f"({int(store['diverged'][:20].sum())} of the first 20), "
            f"{float((store['ks_p_value'] >= 0.05).mean()):.1%} of units pass KS, "
            f"{float(store['fit_converged'].mean()):.1%} converged")


def draw_shares(panel, masks, **marks):
    shares = [proportion(int(mask.sum()), mask.size) for mask in masks]
    middle, low, high = 100 * np.array(shares).T
    panel.errorbar(SIZES, middle, np.maximum(0, [middle - low, high - middle]), elinewidth=0.8,
                   **marks)


def draw_method(panel, method, stores, counted):
    masks = [counted(store.sel({"method": method})) for store in stores]
    draw_shares(panel, masks, label=method, marker=style.method_marker(method),
                color=style.method_colour(method))


@style.styled
def picture(stores):
    figure, (diverged, unsettled, alarms) = style.panels(3, (2.7, 3.2), sharex=True)
    draw_shares(diverged, [store["diverged"] for store in stores], marker="o", color=style.INK)
    for method in MAPS:
        draw_method(unsettled, method, stores, lambda one: one["stable_fixed_point_count"] == 0)
    for method in [*(f"{name}-relaxed" for name in MAPS), "ESCAPE"]:
        draw_method(alarms, method, stores, lambda one: one["predicted"][one["diverged"] == 0])
    diverged.set(ylabel="Fits that run away (%)", xscale="log")
    for panel, label in ((unsettled, "Fits with no stable point"), (alarms, "False alarms")):
        panel.set(ylabel=f"{label} (%)", ylim=(-3, 103))
        panel.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize="small")
    alarms.set_xticks(SIZES, SIZES)
    alarms.minorticks_off()
    figure.supxlabel("Neurons in the subsample")
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture", nargs="?")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for factor in FACTORS:
        print(f"Background × {factor}: {summary(at_drive(arguments.folder, factor))}")
    stores = [of_size(arguments.folder, neurons) for neurons in SIZES]
    for neurons, store in zip(SIZES, stores):
        print(f"\n{neurons} neurons: {summary(store)}")
        print(hs.confusion_table(store)[["tp", "fn", "fp", "tn"]].T.to_string())
    if arguments.picture:
        style.save(picture(stores), arguments.picture)


if __name__ == "__main__":
    main()
