"""Spikes in lists, dicts, arrays and DataFrames. Each function removes the options that it uses."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .arguments import Floats, as_floats, as_positive
from .program import InputError
from .trains import (
    PER_SECOND,
    Trains,
    Unit,
    id_text,
    laid_out,
    observed_in,
    own_seconds,
    take_ticks_per_second,
    window_of,
)

_HEADINGS = {
    "time": r"(t|(spike)?(time|timestamp)s?)(s|ms|us)?",
    "unit": r"(unit|cluster|neuron|cell|sender|node|gid)s?(id|number|name)?",
    "trial": r"(trial|repeat)s?(id|number|index)?",
}
_MOST_SPIKES = 2e9
_WHOLE_BY_CHANCE = 20  # So many times are not all whole seconds.
_NEEDS_UNIT = 'give time_unit="s", "ms" or "us", or sample_rate_hz; for counts, bin_width_ms'


def from_times(
    trains: Iterable[tuple[Any, Any]], ticks_per_second: float | None, source: str
) -> Trains:
    """From each unit's id and its times, which are in seconds unless they or the caller say."""
    units, bare = [], []
    for label, times in trains:
        name = f"the spikes of unit {label}"
        times_s = own_seconds(times, name)
        if times_s is None:
            times_s = as_floats(times, name) / (ticks_per_second or 1)
            bare.append(times_s.ravel())
        if sum(length > 1 for length in times_s.shape) > 1:
            raise InputError(f"{name}: expected a list of times, got the shape {times_s.shape}")
        units.append(Unit(id_text(label), times_s.ravel()))
    if ticks_per_second is None and sum(map(len, bare)) >= _WHOLE_BY_CHANCE:
        if all((times_s == np.round(times_s)).all() for times_s in bare):
            raise InputError(f"the spike times are all whole numbers; {_NEEDS_UNIT}")
    return Trains(units, source)


def from_counts(
    counts: Floats, ids: Iterable[Any], bin_width_ms: float, starts_s: Floats | None = None
) -> Trains:
    """From `counts[bin, unit]`. The bins follow one another from 0, or start at `starts_s`."""
    if counts.size == 0 or not ((counts >= 0) & (counts == np.round(counts))).all():
        raise InputError("counts must be whole numbers from 0, with none missing")
    if counts.sum() > _MOST_SPIKES:
        raise InputError(f"the counts add up to {counts.sum():.3g}; are they counts of spikes?")
    width_s = bin_width_ms / 1000
    if starts_s is None:
        starts_s = np.arange(len(counts)) * width_s
    steps = np.diff(starts_s) / width_s
    follows = np.abs(steps - 1) < 1e-3
    if not (follows | (steps > 1)).all() or (len(steps) > 0 and not follows.any()):
        raise InputError(f"the times of the counts are not those of bins of {bin_width_ms:g} ms")
    firsts = np.flatnonzero(np.r_[True, ~follows])
    lengths_s = np.diff(np.r_[firsts, len(counts)]) * width_s
    units = [
        Unit(id_text(label), np.repeat(starts_s + width_s / 2, column.astype(np.int64)))
        for label, column in zip(ids, counts.T)
    ]
    stretches = np.column_stack([starts_s[firsts], starts_s[firsts] + lengths_s])
    events_s = starts_s[firsts] if len(firsts) > 1 else np.empty(0)
    return Trains(units, "counts", stretches, events_s, bin_width_ms=bin_width_ms)


def from_array(array: Any, options: dict[str, Any]) -> Trains:
    by_row, by_column = options.pop("row_per_unit", False), options.pop("column_per_unit", False)
    if array.ndim > 2 or (by_row and by_column):
        raise InputError("expected an array with either a row or a column for each unit")
    if (width_ms := options.pop("bin_width_ms", None)) is not None:
        counts = as_floats(array, "the counts")
        counts = counts[:, None] if counts.ndim == 1 else counts.T if by_row else counts
        if counts.shape[1] > len(counts) and not (by_row or by_column):
            raise InputError(
                f"expected counts[bin, unit], but the shape is {counts.shape}; say which way it "
                "lies with row_per_unit=True or column_per_unit=True"
            )
        return from_counts(counts, range(counts.shape[1]), as_positive(width_ms, "bin_width_ms"))
    if array.ndim < 2:
        return from_times([(0, array)], take_ticks_per_second(options), "arrays")
    if not (by_row or by_column):
        raise InputError(
            "for a matrix of counts[bin, unit], give bin_width_ms; for one of times, padded with "
            "NaN, give row_per_unit=True or column_per_unit=True"
        )
    rows = as_floats(array if by_row else array.T, "the spikes")
    trains = enumerate(row[~np.isnan(row)] for row in rows)
    return from_times(trains, take_ticks_per_second(options), "arrays")


def from_collection(trains: Mapping[Any, Any] | Sequence[Any], options: dict[str, Any]) -> Trains:
    """An array for each unit; or a list of trials, each of which is that."""
    if isinstance(trains, Mapping):
        labelled = list(trains.items())
    elif all(np.isscalar(time) for time in trains):
        return from_array(np.array(trains), options)
    elif all(map(_holds_trains, trains)):
        window = _take_window(options, "a list of trials")
        ticks = take_ticks_per_second(options)
        each = (trial.items() if hasattr(trial, "items") else enumerate(trial) for trial in trains)
        trials = [from_times(trial, ticks, "arrays") for trial in each]
        return laid_out([replace(trial, intervals_s=window) for trial in trials])
    else:
        labelled = list(enumerate(trains))
    if (width_ms := options.pop("bin_width_ms", None)) is None:
        return from_times(labelled, take_ticks_per_second(options), "arrays")
    counts = as_floats([column for _, column in labelled], "the counts")
    if counts.ndim != 2:
        raise InputError("expected a list of counts for each unit")
    ids = (label for label, _ in labelled)
    return from_counts(counts.T, ids, as_positive(width_ms, "bin_width_ms"))


def _holds_trains(trial: Any) -> bool:
    if isinstance(trial, (list, tuple)):
        return len(trial) > 0 and all(np.ndim(times) == 1 for times in trial)
    return isinstance(trial, Mapping)


def _take_window(options: dict[str, Any], source: str) -> Floats:
    if "trial_window_s" not in options:
        raise InputError(
            f"for {source}, give trial_window_s=(start, stop): what was observed of each, on its "
            "own clock"
        )
    return window_of(options.pop("trial_window_s"))[None]


def take_column(table: pd.DataFrame, role: str, options: dict[str, Any]) -> Any:
    """The column that the caller names, or else the one whose heading says so; or None."""
    key = f"{role}_column"
    if (named := options.pop(key, None)) is not None:
        if named not in table.columns and named != "none":
            raise InputError(f"{key}: the table has no {named!r}, only {list(table.columns)}")
        return named if named in table.columns else None
    found = [
        column
        for column in table.columns
        if re.fullmatch(_HEADINGS[role], re.sub(r"[\W_]", "", str(column).lower()))
    ]
    if len(found) > 1:
        raise InputError(f"choose among the columns {found} with {key}")
    return found[0] if found else None


def column_seconds(column: pd.Series, options: dict[str, Any]) -> Floats:
    """The unit is that of the column's type, its heading or the options. It is never guessed."""
    name = f"the column {column.name!r}"
    if (times_s := own_seconds(column.to_numpy(), name)) is not None:
        return times_s
    suffix = re.search(r"[\W_](s|ms|us)\W*$", str(column.name).lower())
    stated, given = PER_SECOND[suffix[1]] if suffix else None, take_ticks_per_second(options)
    if stated and given and stated != given:
        raise InputError(f"{name} states another unit of time than the one given")
    if (ticks := stated or given) is None:
        raise InputError(f"{name} does not state its unit; {_NEEDS_UNIT}")
    return as_floats(column.to_numpy(), name) / ticks


def with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    return table.reset_index(named) if named else table


def from_dataframe(table: pd.DataFrame, options: dict[str, Any]) -> Trains:
    """A row for each spike, a row for each bin, or NWB's units table."""
    if "spike_times" in table and len(table) > 0 and np.ndim(table["spike_times"].iloc[0]) == 1:
        return _from_units_table(table, options)
    table = with_index_as_columns(table)
    time, unit, trial = (take_column(table, role, options) for role in _HEADINGS)
    if (width_ms := options.pop("bin_width_ms", None)) is not None:
        if unit is not None or trial is not None:
            raise InputError("expected a table of counts with a column for each unit, and no other")
        counts = table if time is None else table.drop(columns=time)
        starts_s = None if time is None else column_seconds(table[time], options)
        width_ms = as_positive(width_ms, "bin_width_ms")
        return from_counts(as_floats(counts, "the counts"), counts.columns, width_ms, starts_s)
    if time is None:
        raise InputError(
            f"name the times among the columns {list(table.columns)} with time_column; for a "
            "table of counts, give bin_width_ms"
        )
    if unit is None and table.shape[1] > 1 + (trial is not None):
        raise InputError(
            f"name the units' ids among the columns {list(table.columns)} with unit_column; for "
            "one unit, give the times alone; for a table of counts, give bin_width_ms"
        )
    times_s = column_seconds(table[time], options)
    places, ids = _labels(table, unit)

    def trains_of(rows: Any) -> Trains:
        parts = _split(times_s[rows], places[rows], len(ids))
        return Trains([Unit(id_text(label), part) for label, part in zip(ids, parts)], "DataFrame")

    if trial is None:
        return trains_of(slice(None))
    window = _take_window(options, f'the trials of {trial!r} (or trial_column="none")')
    trials, labels = _labels(table, trial)
    rows_by_trial = _split(np.arange(len(table)), trials, len(labels))
    return laid_out([replace(trains_of(rows), intervals_s=window) for rows in rows_by_trial])


def _labels(table: pd.DataFrame, column: Any) -> tuple[Any, Sequence[Any]]:
    if len(table) == 0:
        raise InputError("the table has no rows")
    if column is None:
        return np.zeros(len(table), int), [0]
    places, labels = pd.factorize(table[column], sort=True)
    if (places < 0).any():
        raise InputError(f"the column {column!r} has missing values")
    return places, list(labels)


def _split(values: Any, places: Any, count: int) -> list[Any]:
    order = np.argsort(places, kind="stable")
    return np.split(values[order], np.cumsum(np.bincount(places, minlength=count))[:-1])


def _from_units_table(table: pd.DataFrame, options: dict[str, Any]) -> Trains:
    trains = from_times(table["spike_times"].items(), take_ticks_per_second(options), "DataFrame")
    for unit, quality in zip(trains.units, table.get("quality", [])):
        unit.quality = str(quality)
    observed = {np.asarray(each, float).tobytes() for each in table.get("obs_intervals", [])}
    for intervals in sorted(observed - {b""}):
        trains = observed_in(trains, np.frombuffer(intervals).reshape(-1, 2))
    return trains
