"""Shows that this checkout computes what the release did: bit for bit, or within --tolerance.

It builds the release from the history, gives both programs the release's shipped sweeps and models,
and compares stores, JSON and the files written. Timings and additions do not count. The sweeps that
need the microcircuit or a recording get a small circuit. Exits with 1 if anything differs.

    /usr/bin/python3 tests/validation/same_as_release.py FOLDER --count 64
"""

import argparse
import fnmatch
import json
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/released"))
from comparing import RELEASE, json_differences, store_differences  # noqa: E402

SMALL_CIRCUIT = {"scale": 0.05, "duration_s": 20}
# Networks times neurons of a sweep that fits to that circuit.
FITTED_NEURONS = 60


def built_release(folder):
    if not (folder / "CMakeLists.txt").exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", RELEASE], check=True)
    subprocess.run([folder / "scripts/setup"], check=True)
    return folder


def sweep_settings(sweep, options, spikes):
    networks, settings = sweep["networks"], {}
    if options.methods:
        methods = [name for name in options.methods if name in sweep.get("methods", [name])]
        settings["methods"] = json.dumps(methods)
    if networks["kind"] == "random" and options.count:
        settings["networks.count"] = min(options.count, networks["count"])
    if networks["kind"] == "fitted":
        if isinstance(networks["spikes"], dict):
            for key, value in SMALL_CIRCUIT.items():
                settings[f"networks.spikes.microcircuit.{key}"] = value
        else:
            settings.update({"networks.spikes": spikes, "networks.min_spikes": 50})
        if networks["count"] != "each":
            settings["networks.count"] = max(1, FITTED_NEURONS // networks["neurons"])
        if networks["neurons"] > 2:
            settings.update({"simulation.duration_s": 5, "theory.starts": 20})
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def cases(release, options, spikes):
    """The name of each case, the file that it writes, if any, and its arguments."""
    methods = ["--methods", ",".join(options.methods)] if options.methods else []
    for model in sorted(path.stem for path in (release / "sweeps/models").glob("*.yaml")):
        yield f"check {model}", None, ["check", model, "--json", *methods]
        yield f"simulate {model}", "spikes.csv", ["simulate", model, "--duration-s", "20"]
        yield f"lifetime {model}", None, ["lifetime", model, "--json", "--effort-s", "0.2"]
        yield f"curves {model}", None, ["curves", model]
    for count in (1, 12):  # One for each optimiser.
        units = ["--units", ",".join(map(str, range(count)))]
        yield f"fit {count}", "model.yaml", ["fit", spikes, *units, "--ridge", "1"]
    for path in sorted((release / "sweeps").glob("*.yaml")):
        settings = sweep_settings(yaml.safe_load(path.read_text()), options, spikes)
        store = f"{path.stem}.h5"
        yield f"run {path.stem}", store, ["run", path.stem, *settings]
        yield f"table {path.stem}", None, ["table", store, "--format", "json"]
        yield f"export {path.stem}", "network.yaml", ["export", store, "--network", "0"]


def differences(programs, written, arguments, tolerance):
    """`programs` maps a folder to the program that works in it, the release first."""
    results = []
    for folder, program in programs.items():
        command = [program, *arguments, *(["-o", written] if written else [])]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode != 0:
            return [f"{program} exited with {done.returncode}: {done.stderr.strip()}"]
        results.append(folder / written if written else json.loads(done.stdout))
    if not written:
        return json_differences(*results, tolerance)
    if written.endswith(".h5"):
        return store_differences(*results, tolerance)
    texts = [path.read_text() for path in results]
    if written.endswith(".yaml"):
        return json_differences(*map(yaml.safe_load, texts), tolerance)
    return [] if texts[0] == texts[1] else [f"{written} differs"]


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("folder", type=Path, help="for the release's build and both programs' output")
    add("--released", type=Path, metavar="CHECKOUT", help="the release, if it is built already")
    add("--program", type=Path, default=ROOT / "build/hawkesweep", help="the program to judge")
    add("--methods", nargs="+", help="compare only these; by default all that the release has")
    add("--tolerance", type=float, default=0.0, help="relative and absolute, for real numbers")
    add("--count", type=int, help="the most networks of a random sweep; by default all")
    add("--skip", nargs="+", default=[], metavar="PATTERN", help="cases, such as 'lifetime *'")
    return parser.parse_args()


def main():
    options = parse_options()
    folder = options.folder.resolve()
    release = (options.released or built_release(folder / "release")).resolve()
    released = release / "build/hawkesweep"
    programs = {folder / "output-of-release": released,
                folder / "output-of-checkout": options.program.resolve()}
    for output, program in programs.items():
        # A store that was left there would be resumed, and not computed again.
        shutil.rmtree(output, ignore_errors=True)
        output.mkdir(parents=True)
        print(program, subprocess.check_output([program, "--version"], text=True), end="")
    spikes = folder / "recording.h5"
    circuit = [released, "microcircuit", "-o", spikes, "--set", "record=[L5E]"]
    circuit += [f"--set={key}={value}" for key, value in SMALL_CIRCUIT.items()]
    subprocess.run(circuit, check=True, capture_output=True)

    outcomes = []
    for name, written, arguments in cases(release, options, spikes):
        if any(fnmatch.fnmatch(name, pattern) for pattern in options.skip):
            continue
        found = differences(programs, written, arguments, options.tolerance)
        outcomes.append(not found)
        print(f"{name:40} {f'{len(found)} DIFFERENCES' if found else 'same'}", flush=True)
        for line in found[:5]:
            print("   ", line)
    print(f"{sum(outcomes)} of {len(outcomes)} cases are the same.")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
