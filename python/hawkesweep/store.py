"""A store as an xarray Dataset."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from .program import InputError, PathLike, run, run_json

FORMAT_VERSION = 2
VERDICTS = ("unknown", "stays_calm", "saturated", "locks_high", "runs_away")  # by their codes
PENDING, DONE, FAILED = 0, 1, 2


def open_store(path: PathLike) -> xr.Dataset:
    """All that a sweep has finished, whether it is complete, running or was killed.

    A complete store is read lazily. Work that is still in the journals beside the file is merged
    into a temporary copy, so the store itself is never changed.
    """
    file = Path(path).resolve()
    parts = Path(f"{file}.parts")
    if not (parts.is_dir() and any(parts.iterdir())):
        store = _open_file(file)
    else:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, file.name)
            Path(f"{copy}.parts").mkdir()
            # Journals first: a run that ends meanwhile moves their contents into the file.
            for source in [*parts.iterdir(), file]:
                try:
                    shutil.copyfile(source, Path(folder, source.relative_to(file.parent)))
                except FileNotFoundError:
                    continue
            run("merge", copy, statuses=(0, 1, 3))
            with _open_file(copy) as opened:
                store = opened.load()
    store.encoding["source"] = str(file)
    return store


def _open_file(file: Path) -> xr.Dataset:
    if not file.is_file():
        raise InputError(f"{file}: no such file")
    try:
        store = xr.open_dataset(file, engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{file} is not a store, or is damaged") from error
    if store.attrs.get("format") != "hawkesweep store":
        raise InputError(f"{file} is not a store")
    if store.attrs["format_version"] > FORMAT_VERSION:
        raise InputError(f"{file} is from a later hawkesweep; update this package")
    if "verdict" not in store:
        codes = np.where(is_done(store), VERDICTS.index("unknown"), -1).astype(np.int8)
        flags = {"flag_values": np.arange(len(VERDICTS)), "flag_meanings": " ".join(VERDICTS)}
        store["verdict"] = ("network", codes, flags)
    return store


def describe(store: xr.Dataset) -> dict[str, Any]:
    """The sweep's settings: name, kind, seed, neurons, realizations, duration_s, published..."""
    return json.loads(store.attrs["description_json"])


def methods_of(store: xr.Dataset) -> list[str]:
    return [str(method) for method in store["method"].values]


def require_method(store: xr.Dataset, method: str) -> None:
    if method not in methods_of(store):
        known = ", ".join(methods_of(store)) or "none"
        raise InputError(f"the store has no method {method!r}; it has {known}")


def is_done(store: xr.Dataset) -> NDArray[np.bool_]:
    return store["status"].values == DONE


def verdicts(store: xr.Dataset) -> pd.DataFrame:
    """For each finished network, whether it runs away: by `simulation`, then by each method."""
    columns = {"simulation": store["diverged"].values == 1}
    for index, method in enumerate(methods_of(store)):
        columns[method] = store["predicted"].values[:, index] == 1
    return pd.DataFrame(columns, index=store.indexes["network"])[is_done(store)]


def simulated_verdicts(store: xr.Dataset) -> pd.Series:
    """For each finished network, the name of its verdict; unknown if the store holds none."""
    codes = store["verdict"].to_pandas()[is_done(store)]
    return codes.map(dict(enumerate(VERDICTS))).rename("verdict")


def grid_axes(store: xr.Dataset) -> list[str]:
    """The datasets that hold the axes of a grid sweep."""
    names = (column["name"] for column in describe(store)["extra_columns"])
    return [name for name in names if name.startswith("grid_")]


def parameters(store: xr.Dataset) -> pd.DataFrame:
    """Each finished network as a point: its place on the grid, or else its log baseline or
    bias, its coefficients auto_K (the largest among its neurons) and cross_K (the mean over its
    pairs)."""
    columns = {name.removeprefix("grid_"): store[name].values for name in grid_axes(store)}
    if not columns:
        baseline = "bias" if "bias" in store else "log_baseline_hz"
        columns[baseline] = store[baseline].values.max(axis=1)
        coupling = store["coupling"]
        own = np.eye(store.sizes["neuron"], dtype=bool)
        auto, cross = [], []
        step = max(1, 2**22 // int(np.prod(coupling.shape[1:])))  # All may not fit in memory.
        for first in range(0, len(coupling), step):
            block = coupling.isel(network=slice(first, first + step)).values
            auto.append(block[:, own].max(axis=1))
            cross.append(block[:, ~own].mean(axis=1) if len(own) > 1 else block[:, 0, 0, :0])
        for kind, blocks in (("auto", auto), ("cross", cross)):
            columns |= {f"{kind}_{k}": values for k, values in enumerate(np.vstack(blocks).T)}
    return pd.DataFrame(columns, index=store.indexes["network"])[is_done(store)]


def auto_integrals_ms(store: xr.Dataset) -> pd.DataFrame:
    """The integral of each neuron's own filter past the refractory period, from the program."""
    integrals = run_json("curves", store.encoding["source"])["auto_integral_ms"]
    return pd.DataFrame(np.array(integrals, dtype=float)).loc[verdicts(store).index]
