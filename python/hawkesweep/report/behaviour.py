"""Whether a fitted model behaves like its recording, from the `fit:` block of its file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..model import load_model
from ..native import has_engine
from .markup import Html, aside, join, table, tag

_STATISTICS = {
    "rate_hz": "Rate of the median unit (spikes/s)",
    "fano_factor": "Median Fano factor of counts",
    "mean_correlation": "Mean correlation of a pair's counts",
    "rms_correlation": "Root mean square of those",
}


def behaviour_part(model: Path) -> Html:
    """Nothing unless the block is as `fit` writes it, and the compiled module can read it."""
    fit: Any = load_model(model).fit if has_engine() else None
    try:
        return _comparison(fit["behaviour"])
    except (KeyError, TypeError, ValueError):
        return Html()


def _median(values: Any) -> str:
    numbers = np.atleast_1d(np.array(values, dtype=float))
    numbers = numbers[np.isfinite(numbers)]
    return f"{np.median(numbers):.3g}" if numbers.size else "–"


def _interval_shares(statistics: Mapping[str, Any]) -> list[str]:
    counts = np.sum(statistics["interval_counts"], axis=0)
    return [f"{count / max(counts.sum(), 1):.1%}" for count in counts]


def _comparison(behaviour: Mapping[str, Any]) -> Html:
    parts = [tag("h3", "Does the model behave like the recording?")]
    if (time_s := behaviour["divergence_time_s"]) is not None:
        parts.append(tag("p", f"Running freely, it ran away after {time_s:.3g} s."))
    if behaviour["simulated"] is None:
        return join(parts)
    sides = {"Recorded": behaviour["recorded"], "Model": behaviour["simulated"]}
    rows = [
        [label, *(_median(side[key]) for side in sides.values())]
        for key, label in _STATISTICS.items()
        if behaviour["recorded"][key] is not None
    ]
    edges = [f"{edge_ms:g}" for edge_ms in behaviour["interval_edges_ms"]]
    intervals = [[name, *_interval_shares(side)] for name, side in sides.items()]
    parts += [table(["", *sides], rows), table(["Intervals from (ms)", *edges], intervals)]
    return join([*parts, aside(f"From {behaviour['simulated_s']:.4g} s of running freely.")])
