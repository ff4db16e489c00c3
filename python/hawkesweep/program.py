"""Finds the hawkesweep program and the files that came with it, and runs it."""

import functools
import json
import os
import shutil
import subprocess
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

import numpy as np

PathLike = str | os.PathLike[str]

CHECKOUT = Path(__file__).resolve().parents[2]  # If the package is in one.


class InputError(ValueError):
    """A fault in a file or a setting. The message names it."""


class ProgramError(RuntimeError):
    """The program or the compiled module is missing, or failed through no fault of its input."""


def _found_above(installed: str, in_checkout: Path) -> Path | None:
    """An installation's prefix is the nearest folder above the package with our shipped files."""
    if (CHECKOUT / "python" / "bindings").is_dir():
        return in_checkout if in_checkout.exists() else None
    for prefix in Path(__file__).resolve().parents:
        if (prefix / "share" / "hawkesweep").is_dir() and (prefix / installed).exists():
            return prefix / installed
    return None


@functools.cache
def sweeps_folder() -> Path:
    """Where the shipped sweeps and models are."""
    return _found_above("share/hawkesweep/sweeps", CHECKOUT / "sweeps") or Path(os.devnull)


def find_program() -> str:
    """$HAWKESWEEP, else the one built or installed with this package, else the one on PATH."""
    beside = _found_above("bin/hawkesweep", CHECKOUT / "build" / "hawkesweep")
    chosen = os.environ.get("HAWKESWEEP") or str(beside or "hawkesweep")
    program = shutil.which(chosen)
    if program is None:
        raise ProgramError(
            f"the program {chosen} was not found; build it with scripts/setup, and put it on PATH "
            "or its path in HAWKESWEEP"
        )
    return program


def as_options(settings: Mapping[str, Any]) -> list[str]:
    """duration_s=10 as --duration-s=10, a list as a,b,c, and an empty list as none."""
    return [
        f"--{name.replace('_', '-')}={','.join(map(str, np.ravel(value))) or 'none'}"
        for name, value in settings.items()
        if value is not None
    ]


def run(command: str, path: PathLike, *options: str, statuses: Container[int] = (0,)) -> str:
    """The standard output of one command."""
    name = os.fspath(path)
    done = subprocess.run(
        [find_program(), command, f"./{name}" if name.startswith("-") else name, *options],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode in statuses:
        return done.stdout
    message = done.stderr.strip().removeprefix("hawkesweep: ")
    if done.returncode == 2:
        raise InputError(message)
    raise ProgramError(f"hawkesweep {command} ended with status {done.returncode}: {message}")


def run_json(command: str, path: PathLike, *options: str) -> dict[str, Any]:
    return json.loads(run(command, path, *options))


def version() -> str:
    """As `hawkesweep --version` prints it."""
    return subprocess.check_output([find_program(), "--version"], text=True).strip()
