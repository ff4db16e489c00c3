"""Runs sweeps on this computer's threads."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from .arguments import as_json, as_path, as_text, is_path
from .listener import Listener, Progress
from .model import Model, ModelLike, as_model
from .native import engine
from .program import InputError, PathLike, sweeps_folder
from .store import open_store

_SIMULATION_KEYS = ("realizations", "duration_s", "limit_hz")


def run(
    sweep: PathLike | Mapping[str, Any] | Iterable[ModelLike],
    store: PathLike,
    *,
    set: Mapping[str, Any] | None = None,
    threads: int | None = None,
    retry_failed: bool = False,
    progress: Progress = True,
    **keys: Any,
) -> xr.Dataset:
    """Runs a sweep, or resumes it, into the store that `hawkesweep run` would write, and opens it.

    `sweep` is a file, a shipped sweep's name, a dict with a file's keys, or a list of models. Other
    keywords replace the sweep's keys, and `set` those within them: {"networks.count": 100}.
    Ctrl-C keeps every finished network.
    """
    output = Path(os.fsdecode(as_path(store)))
    changes = {
        f"simulation.{key}" if key in _SIMULATION_KEYS else key: value
        for key, value in keys.items()
        if value is not None
    }
    written: list[Path] = []
    try:
        if is_path(sweep):
            file, whole = sweep, {}
        else:
            # The program takes such a sweep as changes to an empty file, and so can resume it.
            file, whole = os.devnull, {"name": output.stem, **_keys_of(sweep, output, written)}
        settings = [*whole.items(), *changes.items(), *(set or {}).items()]
        # With no space after its colons, an override's end can be found in a message.
        overrides = [f"{key}={as_text(value, ':')}" for key, value in settings]
        options = as_json({"threads": threads, "retry_failed": retry_failed})
        with Listener(progress) as listener:
            shipped = as_path(sweeps_folder())
            engine().run(as_path(file), shipped, overrides, as_path(output), options, listener)
    except InputError:
        _remove(written)
        raise
    return open_store(output)


def _keys_of(sweep: Any, store: Path, written: list[Path]) -> Mapping[str, Any]:
    if isinstance(sweep, Mapping):
        return sweep
    if not isinstance(sweep, (Iterable, Model)):
        raise InputError(f"expected a sweep or a list of models, got a {type(sweep).__name__}")
    folder = Path(f"{store}.models")
    paths = []
    for index, model in enumerate([sweep] if isinstance(sweep, Model) else sweep):
        text = as_model(model).native.to_yaml()
        # Named by its contents, so that no other call overwrites what a store was made from.
        paths.append(folder / f"{index}-{hashlib.sha256(text).hexdigest()[:12]}.yaml")
        if not paths[-1].exists():
            if not store.parent.is_dir():
                raise InputError(f"{store}: there is no folder {store.parent}")
            folder.mkdir(exist_ok=True)
            engine().write_file(as_path(paths[-1]), text)
            written.append(paths[-1])
    return {"networks": {"kind": "files", "paths": paths}}


def _remove(files: list[Path]) -> None:
    for file in files:
        file.unlink()
    if files and not any(files[0].parent.iterdir()):
        files[0].parent.rmdir()
