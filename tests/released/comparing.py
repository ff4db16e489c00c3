"""Compares what the release gave with what this checkout gives. Additions are no difference."""

import json
import math

import h5py
import numpy as np

RELEASE = "8a9a1ec"

# These name a build, and differ by design.
BUILD_KEYS = {"program_version", "program_commit", "computed_by"}


def leaves(value, path=""):
    """Each scalar of a JSON document, and each list's length, by its path."""
    if isinstance(value, dict):
        for key, item in value.items():
            if key not in BUILD_KEYS:
                yield from leaves(item, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path}[]", len(value)
        for index, item in enumerate(value):
            yield from leaves(item, f"{path}[{index}]")
    else:
        yield path, value


def json_differences(old, new, tolerance=0.0):
    def same(first, second):
        if isinstance(first, float) and isinstance(second, float):
            return math.isclose(first, second, rel_tol=tolerance, abs_tol=tolerance)
        return first == second

    found = dict(leaves(new))
    return [
        f"{path}: {value!r} became {found[path]!r}" if path in found else f"{path} is gone"
        for path, value in leaves(old)
        if path not in found or not same(value, found[path])
    ]


def same_bits(old, new):
    if old.dtype != new.dtype or old.shape != new.shape:
        return False
    return old.tolist() == new.tolist() if old.dtype == object else old.tobytes() == new.tobytes()


def same_values(old, new, tolerance):
    if tolerance and old.dtype.kind == "f" and old.shape == new.shape:
        return np.allclose(old, new, tolerance, tolerance, equal_nan=True)
    return same_bits(old, new)


def attributes(store, datasets):
    """A description of columns that are not among `datasets` is an addition."""
    found = {name: np.asarray(value).tolist() for name, value in store.attrs.items()}
    description = json.loads(found["description_json"])
    columns = [column for column in description["extra_columns"] if column["name"] in datasets]
    return {**found, "description_json": {**description, "extra_columns": columns}}


def store_differences(old_path, new_path, tolerance=0.0):
    with h5py.File(old_path) as old, h5py.File(new_path) as new:
        found = json_differences(attributes(old, old), attributes(new, old))
        for name, dataset in old.items():
            if name not in new:
                found.append(f"{name} is gone")
            elif name.startswith("timing_"):
                continue
            elif not same_values(dataset[...], new[name][...], tolerance):
                found.append(f"{name} differs")
    return found
