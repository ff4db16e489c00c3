"""A caller's values, in the forms that the engine takes."""

import json
import os
from collections.abc import Mapping
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from .program import InputError, PathLike

Floats = NDArray[np.float64]


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, (str, os.PathLike))


def as_path(path: PathLike) -> bytes:
    if not is_path(path) or b"\0" in os.fsencode(path):
        raise InputError(f"expected a path, got {path!r:.60}")
    return os.fsencode(os.path.expanduser(path))


def as_floats(values: Any, name: str) -> Floats:
    """A C-contiguous array of one or more dimensions, with NaN for what is masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if np.ma.isMaskedArray(values):
            values = values.astype(np.float64).filled(np.nan)
        # The view drops an explicit byte order, such as SciPy gives to what it reads.
        return np.require(np.ascontiguousarray(values, np.float64), None, "A").view(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: expected an array of numbers ({error})") from None


def as_positive(value: Any, name: str) -> float:
    number = as_floats(value, name)
    if number.size != 1 or not 0 < number.item() < np.inf:
        raise InputError(f"{name}: expected a number above 0, got {value!r:.60}")
    return number.item()


def as_words(values: Any) -> list[str]:
    """The entries of a list, or of "a,b,c"."""
    if isinstance(values, str):
        return [word.strip() for word in values.split(",")]
    return [str(value) for value in (values if np.iterable(values) else [values])]


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist") and not hasattr(value, "dimensionality"):
        return value.tolist()
    raise InputError(f"expected numbers, text, lists or dicts as settings, got {value!r:.60}")


def as_text(value: Any, colon: str = ": ") -> str:
    """As YAML, of which JSON is a part."""
    return json.dumps(value, ensure_ascii=False, default=_plain, separators=(", ", colon))


def as_json(keywords: Mapping[str, Any]) -> str:
    """None stands for a keyword's default."""
    given = ((key, value) for key, value in keywords.items() if value is not None)
    return as_text({key.replace("-", "_"): value for key, value in given})


def read_only(values: bytearray, *shape: int) -> Floats:
    array = np.frombuffer(values).reshape(shape or -1)
    array.flags.writeable = False
    return array
