"""What a user of the release did. make_fixtures.py records it, and the tests repeat it."""

import json
import re
import shlex
from pathlib import Path

import yaml

HERE = Path(__file__).resolve().parent
SAVED_FILES = HERE / "saved.tar.xz"
RECORD = HERE / "recorded.json"

# Each is NAME.yaml, with the stores NAME.h5 and NAME-unfinished.h5.
SWEEPS = ["random", "grid", "fitted", "circuit", "files"]

# Each is models/NAME.yaml, written by this command.
MODELS = {
    "random-0": "export random.h5 --network 0",
    "random-1": "export random.h5 --network 1",
    "random-2": "export random.h5 --network 2",
    "cosine": "export grid.h5 --network 4",
    "erlang": "fit spikes.csv",
    "lags": "fit spikes.csv --basis lags --history-ms 10",
    "stable": "fit spikes.csv --units 1 --stable --horizon-s 100",
}

STREAMS = "--duration-s 5 --seed 2 --network-id 1 --initial-rate-hz 3 --limit-hz 400"

# These print JSON or YAML, and are run beside the saved files.
COMMANDS = [
    f"check fragile --json {STREAMS} --realizations 2 --starts 10 --threads 1",
    "check quasiperiodic --json --methods MF,QR --realizations 1 --duration-s 2 --starts 10",
    "check divergent --json --methods none",
    "lifetime fragile --json --precision 0.5 --horizon-s 1e6 --effort-s 1 --method plain --seed 2"
    " --network-id 1 --limit-hz 400",
    f"curves fragile {STREAMS} --realizations 2",
    "curves models/erlang.yaml --duration-s 2 --realizations 1",
    "curves random.h5",
    "table random.h5 grid-unfinished.h5 --format json --orbits-diverge",
    "status random.h5 --json",
    "status fitted-unfinished.h5 --json",
    "export fitted.h5 --network 1 --output -",
    "ranges fitted.h5 --count 10",
    "fit spikes.csv -o new.yaml --json --units 0,1 --min-spikes 5 --dt-ms 1 --refractory-ms 2"
    " --history-ms 50 --basis '{kind: exponential, tau_ms: [5, 20]}' --ridge 2"
    " --intervals intervals.csv --max-duration-s 120 --time-unit s --time-column time_s"
    " --unit-column 1 --seed 2 --threads 1",
    "fit spikes.csv -o new.yaml --json",
    "fit spikes.csv -o new.yaml --json --units 1 --ridge 1 --stable --horizon-s 100"
    " --limit-hz 400",
    "microcircuit pulses -o new.h5 --json --scale 0.01 --duration-s 0.5 --seed 2"
    " --set discard_ms=100 --threads 1",
]

# These print CSV.
TABLES = [f"simulate fragile -o - --realization 1 {STREAMS}", "table random.h5 --format csv"]


def document(hawkesweep, command):
    """What a command prints, parsed. `hawkesweep` is a tests/conftest.py Program."""
    text = hawkesweep(*shlex.split(command)).stdout
    return json.loads(text) if text.startswith("{") else yaml.safe_load(text)


def keys_of(value, path=""):
    """Each key's path and type. The items of a list share a path; null has no type to keep."""
    kinds = {dict: "map", list: "list", str: "text", bool: "flag", int: "number", float: "number"}
    found = {path: kinds.get(type(value))} if path and not path.endswith("[]") else {}
    if isinstance(value, dict):
        for key, item in value.items():
            found |= keys_of(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            found |= keys_of(item, f"{path}[]")
    return found


def lost_keys(old, new):
    return [path for path, kind in old.items()
            if path not in new or (kind and new[path] and kind != new[path])]


def columns_of(hawkesweep, command):
    return hawkesweep(*shlex.split(command)).stdout.splitlines()[0].split(",")


def flags_of(hawkesweep, command):
    listed = re.findall(r"^  (-\S+)", hawkesweep(*command.split(), "--help").stdout, re.MULTILINE)
    return sorted(flag for spellings in listed for flag in spellings.split(","))


def model_as_read(hawkesweep, name):
    """Numbers that depend on every key of a model file, and on no random stream."""
    brief = f"models/{name}.yaml --duration-s 1 --realizations 1"
    curves = document(hawkesweep, f"curves {brief}")
    points = document(hawkesweep, f"check {brief} --json --methods QR")["predictions"]["QR"]
    return {
        "integral_ms": curves["filters"]["integral_ms"],
        "ks_p_values": [unit["p_value"] for unit in curves.get("ks") or []],
        "stable_rates_hz": [each["rates_hz"] for each in points["fixed_points"] if each["stable"]],
    }


def store_as_read(hawkesweep, store):
    return {
        "table": document(hawkesweep, f"table {store} --format json"),
        "network": document(hawkesweep, f"export {store} --network 0 -o -"),
    }
