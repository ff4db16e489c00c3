"""Spike trains on their way to the engine, from whatever object held them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .arguments import Floats, as_floats, as_positive
from .program import InputError

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}

_GAP_BETWEEN_TRIALS_S = 1
_ROUNDING_BINS = 1e-6


@dataclass
class Unit:
    id: str
    times_s: Floats
    name: str = ""
    quality: str = ""


@dataclass
class Trains:
    """The fields are those of the engine's Recording."""

    units: list[Unit]
    format: str
    intervals_s: Floats = field(default_factory=lambda: np.empty((0, 2)))
    trial_events_s: Floats = field(default_factory=lambda: np.empty(0))
    trials_laid_out: bool = False
    bin_width_ms: float | None = None
    notes: list[str] = field(default_factory=list)


def id_text(label: Any) -> str:
    """A whole number has no decimals, as in a file."""
    is_whole = isinstance(label, (float, np.floating)) and float(label).is_integer()
    return str(int(label)) if is_whole else str(label)


def take_ticks_per_second(options: dict[str, Any]) -> float | None:
    """Removes time_unit or sample_rate_hz from the options."""
    unit, rate_hz = options.pop("time_unit", None), options.pop("sample_rate_hz", None)
    if unit is not None and rate_hz is not None:
        raise InputError("give either time_unit or sample_rate_hz")
    if unit is not None and unit not in PER_SECOND:
        raise InputError(f"time_unit: expected s, ms or us, got {unit!r}")
    return PER_SECOND.get(unit) if rate_hz is None else as_positive(rate_hz, "sample_rate_hz")


def own_seconds(times: Any, name: str) -> Floats | None:
    """The times of an array that knows its unit: NumPy's, pynapple's, or Neo's quantities."""
    if hasattr(times, "rescale"):
        try:
            return as_floats(getattr(times, "times", times).rescale("s").magnitude, name)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    if hasattr(times, "time_support"):
        return as_floats(times.t, name)
    kind = getattr(getattr(times, "dtype", None), "kind", None)
    if kind == "M":
        raise InputError(f"{name}: expected times from a start, not dates; subtract the start")
    return as_floats(times / np.timedelta64(1, "s"), name) if kind == "m" else None


def window_of(window_s: Any) -> Floats:
    window = as_floats(window_s, "trial_window_s")
    if window.shape != (2,) or not -np.inf < window[0] < window[1] < np.inf:
        raise InputError("trial_window_s: expected a start and a later stop, such as (-0.5, 2)")
    return window


def laid_out(trials: Sequence[Trains]) -> Trains:
    """Trials of one interval each, and each on a clock of its own, one after another."""
    ids = [unit.id for unit in trials[0].units]
    if any([unit.id for unit in trial.units] != ids for trial in trials):
        raise InputError("every trial or segment must have the same units, in the same order")
    windows = np.vstack([trial.intervals_s for trial in trials])
    period_s = math.ceil(np.ptp(windows)) + _GAP_BETWEEN_TRIALS_S
    events_s = np.arange(len(trials), dtype=float) * period_s
    units = []
    for place, unit in enumerate(trials[0].units):
        pieces = []
        for trial, (start_s, stop_s), event_s in zip(trials, windows, events_s):
            times_s = trial.units[place].times_s
            pieces.append(times_s[~((times_s < start_s) | (times_s >= stop_s))] + event_s)
        units.append(replace(unit, times_s=np.concatenate(pieces)))
    notes = list(dict.fromkeys(note for trial in trials for note in trial.notes))
    outside = sum(len(unit.times_s) for trial in trials for unit in trial.units)
    if outside := outside - sum(len(unit.times_s) for unit in units):
        notes.append(f"Spikes outside the trials' windows were left out: {outside}.")
    return replace(
        trials[0],
        units=units,
        intervals_s=windows + events_s[:, None],
        trial_events_s=events_s,
        trials_laid_out=True,
        notes=notes,
    )


def observed_in(trains: Trains, intervals_s: Floats, events_s: Floats | None = None) -> Trains:
    """Keeps the observed time that is also in these intervals. Several of them count as trials."""
    if trains.trials_laid_out:
        raise InputError("intervals need one clock, but each of these trials has its own")
    if not (np.isfinite(intervals_s).all() and (np.diff(intervals_s) > 0).all()):
        raise InputError("intervals: each must have a finite start and a later stop")
    are_trials = events_s is not None or len(intervals_s) > 1
    events_s = intervals_s[:, 0] if events_s is None else events_s
    if len(trains.intervals_s) > 0:
        starts_s, stops_s = trains.intervals_s.T
        pieces = []
        for (start_s, stop_s), event_s in zip(intervals_s, events_s):
            for own in np.flatnonzero((starts_s < stop_s) & (stops_s > start_s)):
                ends_s = max(start_s, starts_s[own]), min(stop_s, stops_s[own])
                if trains.bin_width_ms is not None:
                    ends_s = _whole_bins(ends_s, starts_s[own], trains.bin_width_ms / 1000)
                kept_event_s = trains.trial_events_s[own] if len(trains.trial_events_s) else start_s
                pieces.append((*ends_s, event_s if are_trials else kept_event_s))
        table = np.array([piece for piece in pieces if piece[0] < piece[1]]).reshape(-1, 3)
        if len(table) == 0:
            raise InputError("intervals: none lies within the time that was observed")
        intervals_s, events_s = table[:, :2], table[:, 2]
        are_trials = are_trials or len(trains.trial_events_s) > 0
    return replace(
        trains,
        intervals_s=np.ascontiguousarray(intervals_s),
        trial_events_s=np.ascontiguousarray(events_s if are_trials else np.empty(0)),
    )


def _whole_bins(ends_s: tuple[float, float], edge_s: float, width_s: float) -> tuple[float, float]:
    first = math.ceil((ends_s[0] - edge_s) / width_s - _ROUNDING_BINS)
    last = math.floor((ends_s[1] - edge_s) / width_s + _ROUNDING_BINS)
    return edge_s + first * width_s, edge_s + last * width_s
