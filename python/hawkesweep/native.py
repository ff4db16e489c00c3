"""Loads the compiled module. The package reads stores and writes reports without it."""

import functools
import importlib
import importlib.util
import re
import sys
from types import ModuleType

from .program import CHECKOUT, InputError, ProgramError

_NAME = f"{__package__}._engine"


@functools.cache
def has_engine() -> bool:
    built = CHECKOUT / "build" / "python"
    if (CHECKOUT / "python" / "bindings").is_dir() and built.is_dir():
        sys.modules[__package__].__path__.append(str(built))
    return importlib.util.find_spec(_NAME) is not None


@functools.cache
def engine() -> ModuleType:
    if not has_engine():
        raise ProgramError(
            f"this needs hawkesweep's compiled module, and there is none for {sys.executable}; "
            "run `pip install .` in the repository's root, or `scripts/setup --with analysis`"
        )
    return importlib.import_module(_NAME)


def in_python_terms(message: str) -> str:
    """The engine speaks of options such as --dt-ms, which are keywords here."""
    message = re.sub(r'^(keywords:\d+|--set ".*?"): ', "", message)
    flags = r"(?<![^\s(])--([a-z][a-z-]*)(?![-\w/]|\.\w)"
    return re.sub(flags, lambda flag: flag[1].replace("-", "_"), message)


def input_error(message: str) -> InputError:
    """What the compiled module raises."""
    return InputError(in_python_terms(message))
