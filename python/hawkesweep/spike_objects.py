"""Spikes in the objects of Neo, pynapple and SpikeInterface, none of which is imported."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .arguments import Floats, as_floats, as_positive
from .program import InputError
from .spike_arrays import from_counts, from_times
from .trains import Trains, Unit, id_text, laid_out, observed_in


def from_object(source: Any, options: dict[str, Any]) -> Trains | None:
    """None if it is no object of theirs."""
    if hasattr(source, "time_support"):
        return _from_pynapple(source, options)
    if hasattr(source, "get_unit_spike_train"):
        return _from_sorting(source, source if source.has_recording() else None)
    if hasattr(getattr(source, "sorting", None), "get_unit_spike_train"):
        return _from_sorting(source.sorting, source)
    if hasattr(source, "segments"):
        return _joined([_from_neo(segment.spiketrains) for segment in source.segments])
    if hasattr(source, "spiketrains"):
        return _from_neo(source.spiketrains)
    if _is_neo_train(source):
        return _from_neo([source])
    if _is_list(source):
        if all(map(_is_neo_train, source)):
            return _from_neo(source)
        trials = [getattr(trial, "spiketrains", trial) for trial in source]
        if all(_is_list(trial) and all(map(_is_neo_train, trial)) for trial in trials):
            return _joined([_from_neo(trial) for trial in trials])
    return None


def intervals_of(source: Any) -> Floats:
    """Starts and stops in seconds: of an array, an IntervalSet, a Neo Epoch or a trials table."""
    if hasattr(source, "durations"):
        starts_s, lengths_s = (x.rescale("s").magnitude for x in (source.times, source.durations))
        source = np.column_stack([starts_s, starts_s + lengths_s])
    elif hasattr(source, "rescale"):
        source = source.rescale("s").magnitude
    for start, stop in (("start", "end"), ("start_time", "stop_time"), ("start_s", "stop_s")):
        if hasattr(source, start) and hasattr(source, stop):
            source = np.column_stack([getattr(source, start), getattr(source, stop)])
    intervals_s = np.atleast_2d(as_floats(source, "intervals"))
    if intervals_s.shape[1:] != (2,) or len(intervals_s) == 0:
        raise InputError(f"intervals: expected the shape (intervals, 2), got {intervals_s.shape}")
    return intervals_s


def _is_list(source: Any) -> bool:
    """Python's or one of Neo's own, with something in it."""
    is_neos = type(source).__name__ in ("SpikeTrainList", "ObjectList")
    return (is_neos or isinstance(source, (list, tuple))) and len(source) > 0


def _is_neo_train(train: Any) -> bool:
    return hasattr(train, "t_stop") and hasattr(train, "waveforms")


def _from_neo(trains: Sequence[Any]) -> Trains:
    if len(trains) == 0:
        raise InputError("the segment has no spike trains")
    ids: Sequence[Any] = range(len(trains))
    for key in ("id", "unit_id"):
        labels = [str(train.annotations[key]) for train in trains if key in train.annotations]
        ids = labels if len(set(labels)) == len(trains) else ids
    found = from_times(zip(ids, trains), None, "Neo")
    for unit, train in zip(found.units, trains):
        unit.name = str(train.name or "")
        unit.quality = str(train.annotations.get("quality", ""))
    ends = np.array([[float(t.rescale("s")) for t in (x.t_start, x.t_stop)] for x in trains])
    start_s, stop_s = ends[:, 0].max(), ends[:, 1].min()
    if start_s >= stop_s:
        raise InputError("the spike trains were never all observed at once; see t_start and t_stop")
    if not np.allclose(ends, (start_s, stop_s), rtol=0, atol=1e-9):
        found.notes.append(f"Only from {start_s:g} s to {stop_s:g} s were all the units observed.")
    return replace(found, intervals_s=np.array([[start_s, stop_s]]))


def _joined(segments: list[Trains]) -> Trains:
    """Segments that follow one another share a clock; others each have their own."""
    if len(segments) == 0:
        raise InputError("there are no segments")
    if len(segments) == 1:
        return segments[0]
    apart = laid_out(segments)
    intervals_s = np.vstack([segment.intervals_s for segment in segments])
    if (np.diff(intervals_s.ravel()) < 0).any():
        return apart
    units = [
        replace(unit, times_s=np.concatenate([each.units[place].times_s for each in segments]))
        for place, unit in enumerate(segments[0].units)
    ]
    return observed_in(Trains(units, apart.format, notes=apart.notes), intervals_s)


def _from_pynapple(source: Any, options: dict[str, Any]) -> Trains:
    if hasattr(source, "keys"):
        trains = from_times(((key, source[key]) for key in source.keys()), None, "pynapple")
    elif getattr(source, "values", None) is None:
        trains = from_times([(0, source)], None, "pynapple")
    elif "bin_width_ms" not in options:
        raise InputError(
            "for counts, give bin_width_ms; for a Tsd of times and units, give its to_tsgroup()"
        )
    else:
        width_ms = as_positive(options.pop("bin_width_ms"), "bin_width_ms")
        counts = as_floats(source.values, "the counts").reshape(len(source.t), -1)
        centres_s = as_floats(source.t, "the times")
        ids = getattr(source, "columns", range(counts.shape[1]))
        return from_counts(counts, ids, width_ms, centres_s - width_ms / 2000)
    return observed_in(trains, intervals_of(source.time_support))


def _from_sorting(sorting: Any, recording: Any) -> Trains:
    """Only its recording, or an analyzer, knows how long a sorting's segments are."""
    rate_hz = sorting.get_sampling_frequency()
    ids = list(sorting.get_unit_ids())
    labels = (sorting.get_property(key) for key in ("quality", "KSLabel"))
    qualities = next((found for found in labels if found is not None), [""] * len(ids))
    segments = []
    for segment in range(sorting.get_num_segments()):
        units, start_s = [], 0.0
        for label, quality in zip(ids, qualities):
            frames = sorting.get_unit_spike_train(label, segment)
            times = sorting.get_unit_spike_train(label, segment, return_times=True)
            units.append(Unit(id_text(label), as_floats(times, "the spikes"), "", str(quality)))
            start_s = times[0] - frames[0] / rate_hz if len(frames) > 0 else start_s
        trains = Trains(units, "SpikeInterface")
        if recording is not None:
            stop_s = start_s + recording.get_num_samples(segment) / rate_hz
            trains.intervals_s = np.array([[start_s, stop_s]])
        elif sorting.get_num_segments() > 1:
            times_s = np.concatenate([unit.times_s for unit in units])
            if len(times_s) == 0:
                continue
            trains.intervals_s = np.array([[times_s.min(), times_s.max() + 1 / rate_hz]])
            trains.notes.append(
                "The sorting has no recording, so each segment counts from its first spike to its "
                "last."
            )
        segments.append(trains)
    return _joined(segments)
