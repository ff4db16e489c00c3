"""One model: its file, its verdicts and the curves of its figures."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .program import InputError, PathLike, as_options, run_json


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


def check(model: PathLike, **options: Any) -> dict[str, Any]:
    """The result of `hawkesweep check --json`, with options such as duration_s=200."""
    return run_json("check", model, "--json", *as_options(options))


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


def curves(model: PathLike, **options: Any) -> dict[str, Any]:
    """The result of `hawkesweep curves`, which the figures of a model take."""
    return run_json("curves", model, *as_options(options))
