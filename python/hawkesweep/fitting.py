"""Fits models to spikes, and scores them."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .arguments import Floats, as_floats, as_json, as_path, as_positive, as_text, is_path
from .listener import Listener, Progress
from .model import Model, ModelLike, as_model
from .native import engine
from .program import InputError
from .spike_arrays import column_seconds, take_column, with_index_as_columns
from .spikes import read_spikes, take_reading_options
from .trains import own_seconds


def fit(
    spikes: Any,
    *,
    dt_ms: float | None = None,
    refractory_ms: float | None = None,
    history_ms: float | None = None,
    basis: str | Mapping[str, Any] | None = None,
    nonlinearity: str | Mapping[str, Any] | None = None,
    counts: str | None = None,
    ridge: float | str | None = None,
    input: Any = None,
    stable: bool = False,
    progress: Progress = True,
    **options: Any,
) -> Model:
    """Fits a model, as `hawkesweep fit` does. Its `fit` holds the report.

    `spikes` is whatever `read_spikes` takes. Every option of the command is a keyword, and None
    stands for its default. `input` is a file, `(times_s, values)`, a DataFrame with a column of
    times, a signal of pynapple or Neo, or `values[frame, signal]` from time 0 with input_frame_ms.
    """
    recording = read_spikes(spikes, progress=progress, **take_reading_options(options))
    signals = _signals(input, options.get("input_frame_ms"))
    options |= {"dt_ms": dt_ms, "refractory_ms": refractory_ms, "history_ms": history_ms}
    options |= {"counts": counts, "ridge": ridge, "stable": stable}
    for key, value in (("basis", basis), ("nonlinearity", nonlinearity)):
        options[key] = as_text(value) if isinstance(value, Mapping) else value
    with Listener(progress) as listener:
        fitted = engine().fit(recording.native, as_json(options), signals, listener)
    return Model.from_native(fitted)


def score(
    model: ModelLike,
    spikes: Any,
    *,
    input: Any = None,
    intensity: bool = False,
    progress: Progress = True,
    **options: Any,
) -> dict[str, Any]:
    """How well a model predicts some spikes: the result of `hawkesweep score --json`.

    `input` replaces the values of the model's own. With `intensity`, the result's key of that name
    holds `time_s[bin]` and `rate_hz[neuron, bin]`, the rate given the recorded past.
    """
    model = as_model(model)
    recording = read_spikes(spikes, progress=progress, **take_reading_options(options))
    if input is not None and model.input is None:
        raise InputError("input needs a model with an input")
    signals = _signals(input, (model.input or {}).get("frame_ms"))
    keywords = as_json(options | {"intensity": intensity})
    with Listener(progress) as listener:
        report, times_s, rates_hz = engine().score(
            model.native, recording.native, keywords, signals, listener
        )
    result = json.loads(report)
    if intensity:
        by_neuron = np.frombuffer(rates_hz, np.float32).reshape(model.neurons, -1)
        result["intensity"] = {"time_s": np.frombuffer(times_s), "rate_hz": by_neuron}
    return result


def _signals(given: Any, frame_ms: float | None) -> bytes | tuple[Floats, Floats] | None:
    if given is None:
        return None
    if is_path(given):
        return as_path(given)
    if isinstance(given, pd.DataFrame):
        table = with_index_as_columns(given)
        if (time := take_column(table, "time", {})) is not None:
            given = column_seconds(table[time], {}), table.drop(columns=time)
    elif hasattr(given, "time_support"):
        given = given.t, given.values
    elif hasattr(given, "times") and hasattr(given, "magnitude"):
        given = given.times, given.magnitude
    if isinstance(given, tuple) and len(given) == 2:
        times_s = own_seconds(given[0], "input")
        times_s = as_floats(given[0], "input") if times_s is None else times_s
        values = as_floats(given[1], "input")
    elif frame_ms is None:
        raise InputError("input: give (times_s, values), or the length of a row as input_frame_ms")
    else:
        values = as_floats(given, "input")
        times_s = np.arange(len(values)) * as_positive(frame_ms, "input_frame_ms") / 1000
    if times_s.ndim != 1 or len(values) != len(times_s) or values.size == 0:
        raise InputError(
            f"input: expected a row of values for each time, got {values.shape} for {times_s.shape}"
        )
    if not (np.isfinite(times_s).all() and np.isfinite(values).all()):
        raise InputError("input: expected finite numbers; fill in what is missing")
    return times_s, values
