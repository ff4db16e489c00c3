"""One model: its file, its spikes, its verdicts and the curves of its figures."""

import json
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Floats, as_json, as_words, is_path
from .listener import Listener, Progress
from .model import ModelLike, as_model
from .native import engine, has_engine
from .program import InputError, PathLike, as_options, run_json
from .spikes import read_spikes, take_reading_options

Result = TypeVar("Result")


def write_model(
    path: PathLike,
    filters: ArrayLike,
    baseline_hz: ArrayLike | None = None,
    *,
    log_baseline_hz: ArrayLike | None = None,
    dt_ms: float,
    refractory_ms: float = 0,
) -> Path:
    """Writes a model that was fitted anywhere else.

    `filters[target, source, l]` is added to the target's log rate l + 1 bins after a spike of the
    source; for one neuron a vector will do. Give the baselines in spikes/s, or their natural
    logarithms. `refractory_ms` is the shortest interval between spikes; 0 means one bin.
    """
    eta = np.asarray(filters, dtype=float)
    eta = eta.reshape(1, 1, -1) if eta.ndim == 1 else eta
    if eta.ndim != 3 or eta.shape[0] != eta.shape[1] or eta.size == 0:
        raise InputError(f"filters must have the shape (neurons, neurons, lags), not {eta.shape}")
    if (baseline_hz is None) == (log_baseline_hz is None):
        raise InputError("give either baseline_hz or log_baseline_hz")
    key = "log_baseline_hz" if baseline_hz is None else "baseline_hz"
    baselines = np.array(log_baseline_hz if baseline_hz is None else baseline_hz, float).ravel()
    if len(baselines) not in (1, len(eta)):
        raise InputError(f"{key} has {len(baselines)} values for {len(eta)} neurons")
    if not (np.isfinite(eta).all() and np.isfinite(baselines).all()):
        raise InputError(f"filters and {key} must be finite; use refractory_ms in place of -inf")

    lines = [
        f"dt_ms: {float(dt_ms)}",
        f"refractory_ms: {float(refractory_ms)}",
        f"history_ms: {eta.shape[2] * dt_ms:.15g}",
        "basis: {kind: lags}",
        f"{key}: {json.dumps(np.broadcast_to(baselines, len(eta)).tolist())}",
        "coupling:  # [target][source][lag]",
        *(f"  - {json.dumps(row.tolist())}" for row in eta),
    ]
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return Path(path)


def simulate(model: ModelLike, *, progress: Progress = True, **options: Any) -> list[Floats]:
    """Each neuron's spike times in seconds, in one realization, as `hawkesweep simulate` has them.

    The options are duration_s, seed, realization, network_id, limit_hz, and initial_rate_hz or
    history. A spike stands at the centre of its bin.
    """
    trains = _simulating(engine().simulate, model, progress, options)
    return [np.frombuffer(train) for train in trains]


def check(model: ModelLike, *, progress: Progress = True, **options: Any) -> dict[str, Any]:
    """The result of `hawkesweep check --json`, with options such as duration_s=200."""
    if _is_for_program(model, options):
        return run_json("check", model, "--json", *as_options(options))
    methods = options.pop("methods", None)
    if methods is not None and (names := as_words(methods)) != ["all"]:
        options["methods"] = list(dict.fromkeys([] if names == ["none"] else names))
    return json.loads(_simulating(engine().check, model, progress, options))


def lifetime(model: ModelLike, *, progress: Progress = True, **options: Any) -> dict[str, Any]:
    """The mean time to divergence, as `hawkesweep lifetime --json` has it.

    The options are precision, horizon_s, effort_s, method, seed, network_id, limit_hz and threads.
    """
    with Listener(progress) as listener:
        return json.loads(engine().lifetime(as_model(model).native, as_json(options), listener))


def check_filters(
    filters: ArrayLike,
    baseline_hz: ArrayLike | None = None,
    *,
    log_baseline_hz: ArrayLike | None = None,
    dt_ms: float,
    refractory_ms: float = 0,
    **options: Any,
) -> dict[str, Any]:
    """`write_model` to a temporary file, then `check`."""
    with tempfile.TemporaryDirectory() as folder:
        model = write_model(
            Path(folder, "model.yaml"),
            filters,
            baseline_hz,
            log_baseline_hz=log_baseline_hz,
            dt_ms=dt_ms,
            refractory_ms=refractory_ms,
        )
        return check(model, **options)


def curves(model: ModelLike, *, progress: Progress = True, **options: Any) -> dict[str, Any]:
    """The result of `hawkesweep curves`, which the figures of a model take."""
    if _is_for_program(model, options) or (is_path(model) and _is_store(model)):
        return run_json("curves", model, *as_options(options))
    return json.loads(_simulating(engine().curves, model, progress, options))


def _is_for_program(model: ModelLike, options: dict[str, Any]) -> TypeGuard[PathLike]:
    """Files can do without the compiled module, and $HAWKESWEEP still chooses who judges them."""
    only_files = is_path(model) and is_path(options.get("history", ""))
    return only_files and ("HAWKESWEEP" in os.environ or not has_engine())


def _is_store(path: PathLike) -> bool:
    import h5py

    return bool(h5py.is_hdf5(path))


def _simulating(
    function: Callable[..., Result], model: ModelLike, progress: Progress, options: dict[str, Any]
) -> Result:
    """Calls a function of the engine with the options that all simulations share."""
    history = options.pop("history", None)
    if history is not None:
        history = read_spikes(history, progress=progress, **take_reading_options(options)).native
    if options.get("initial_rate_hz") is not None:
        options["initial_rate_hz"] = as_words(options["initial_rate_hz"])
    with Listener(progress) as listener:
        return function(as_model(model).native, as_json(options), history, listener)
