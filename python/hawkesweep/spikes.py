"""Recorded spikes, from files or from objects."""

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from .arguments import Floats, as_floats, as_path, as_words, is_path, read_only
from .listener import Listener, Progress
from .native import engine, in_python_terms
from .program import InputError
from .spike_arrays import from_array, from_collection, from_dataframe
from .spike_objects import from_object, intervals_of
from .trains import Trains, Unit, id_text, observed_in, window_of

if TYPE_CHECKING:
    from . import _engine

_LISTS = ("units", "quality", "trial_window_s")


class Spikes(Sequence[Floats]):
    """Each unit's spike times in seconds, with when they were observed. `read_spikes` makes one."""

    def __init__(self, native: "_engine.Spikes") -> None:
        self.native = native

    @functools.cached_property
    def _trains(self) -> Trains:
        parts = self.native.contents()
        units = zip(parts.pop("ids"), map(read_only, parts.pop("times_s")))
        parts["intervals_s"] = read_only(parts["intervals_s"]).reshape(-1, 2)
        parts["trial_events_s"] = read_only(parts["trial_events_s"])
        return Trains([Unit(*unit) for unit in units], **parts)

    @property
    def unit_ids(self) -> list[str]:
        return [unit.id for unit in self._trains.units]

    @property
    def intervals_s(self) -> Floats:
        """[interval, start or stop]; empty if the source does not say."""
        return self._trains.intervals_s

    @property
    def trial_events_s(self) -> Floats:
        """If the intervals are trials, the time that each is aligned to."""
        return self._trains.trial_events_s

    @property
    def bin_width_ms(self) -> float | None:
        """Set if the source held counts. Their spikes stand at the centres of the bins."""
        return self._trains.bin_width_ms

    @property
    def notes(self) -> list[str]:
        """What was dropped, assumed or suspect."""
        return [in_python_terms(note) for note in self._trains.notes]

    def __len__(self) -> int:
        return len(self._trains.units)

    @overload
    def __getitem__(self, index: int) -> Floats:
        ...

    @overload
    def __getitem__(self, index: slice) -> list[Floats]:
        ...

    def __getitem__(self, index: int | slice) -> Floats | list[Floats]:
        return [unit.times_s for unit in self._trains.units][index]

    def __reduce__(self) -> tuple[Any, ...]:
        return _finished, (self._trains, {})

    def __repr__(self) -> str:
        count = sum(len(unit.times_s) for unit in self._trains.units)
        observed = f", observed for {np.diff(self.intervals_s).sum():g} s"
        head = f"Spikes: {count:,} of {len(self)} unit{'s' * (len(self) > 1)}"
        lines = [head + observed * (len(self.intervals_s) > 0), *self.notes]
        return "\n  ".join(lines)


def read_spikes(source: Any, *, progress: Progress = True, **options: Any) -> Spikes:
    """Spikes from files of any format that the program reads, or from an object.

    The options are the program's reading options. `intervals` may also be an array, and
    `trial_events_s` an array that `trial_window_s` counts from. Units are put in order of id.
    """
    reading = take_reading_options(options)
    if options:
        raise InputError(f"unknown keyword {next(iter(options))!r}")
    in_memory = {key: reading.pop(key) for key in _array_options(reading)}
    paths = [source] if is_path(source) else source
    if isinstance(paths, (list, tuple)) and len(paths) > 0 and all(map(is_path, paths)):
        with Listener(progress) as listener:
            files = [as_path(path) for path in paths]
            source, reading = Spikes(engine().read_files(files, _words(reading), listener)), {}
    if isinstance(source, Spikes) and not (reading or in_memory):
        return source
    trains = _within(_trains_of(source, reading), in_memory)
    for_engine = {"units", "quality"}
    if "intervals" in reading:
        for_engine |= {"intervals", "trial_window_s", "trial_event"}
    for key in reading.keys() - for_engine:
        raise InputError(f"{key} does not apply to spikes from {trains.format}")
    return _finished(trains, reading)


def take_reading_options(options: dict[str, Any]) -> dict[str, Any]:
    """Removes those of `read_spikes` from a call's keywords, and returns the ones that are set."""
    keys = [key for key in (*engine().read_option_keys, "trial_events_s") if key in options]
    taken = {key: options.pop(key) for key in keys}
    return {key: value for key, value in taken.items() if value is not None and value is not False}


def _array_options(reading: Mapping[str, Any]) -> list[str]:
    """The options on the observed time that the engine, which takes files, cannot apply."""
    if "trial_events_s" in reading or not is_path(reading.get("intervals", "")):
        return [key for key in ("intervals", "trial_events_s", "trial_window_s") if key in reading]
    return []


def _within(trains: Trains, options: Mapping[str, Any]) -> Trains:
    if "intervals" in options:
        trains = observed_in(trains, intervals_of(options["intervals"]))
    if "trial_window_s" in options:
        starts_s = trains.intervals_s[:, 0]
        events_s = as_floats(options.get("trial_events_s", starts_s), "trial_events_s").ravel()
        windows_s = events_s[:, None] + window_of(options["trial_window_s"])
        return observed_in(trains, windows_s, events_s)
    if "trial_events_s" in options:
        raise InputError("trial_events_s needs trial_window_s=(start, stop)")
    return trains


def _trains_of(source: Any, options: dict[str, Any]) -> Trains:
    if isinstance(source, Spikes):
        return source._trains
    if isinstance(source, pd.DataFrame):
        return from_dataframe(source, options)
    if (trains := from_object(source, options)) is not None:
        return trains
    if isinstance(source, (pd.Series, np.ndarray)) and source.dtype == object and source.ndim == 1:
        source = dict(source.items()) if isinstance(source, pd.Series) else list(source)
    if isinstance(source, (Mapping, list, tuple)):
        return from_collection(source, options)
    if hasattr(source, "__array__") or hasattr(source, "toarray"):
        dense = source.toarray() if hasattr(source, "toarray") else np.asanyarray(source)
        return from_array(dense, options)
    raise InputError(
        "expected spike files, a list or dict of arrays, a DataFrame, a matrix of counts, or an "
        f"object of Neo, pynapple or SpikeInterface; got a {type(source).__name__}"
    )


def _finished(trains: Trains, options: Mapping[str, Any]) -> Spikes:
    notes = list(dict.fromkeys(trains.notes))
    return Spikes(engine().read_arrays(replace(trains, notes=notes), _words(options)))


def _words(options: Mapping[str, Any]) -> dict[str, list[bytes]]:
    def words(key: str, value: Any) -> list[str]:
        if key in _LISTS:
            is_list = np.iterable(value) and not isinstance(value, str)
            return [id_text(entry) for entry in value] if is_list else as_words(value)
        return ["true" if value is True else os.fspath(value) if is_path(value) else str(value)]

    return {key: list(map(os.fsencode, words(key, value))) for key, value in options.items()}
