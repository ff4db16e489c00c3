"""What a store says about the methods, as DataFrames. Only finished networks count."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import binomtest

from .store import describe, methods_of, require_method, verdicts

SCORES = ("sensitivity", "specificity")


def proportion(successes: int, trials: int) -> tuple[float, float, float]:
    """The fraction and its 95% Wilson interval; NaN without trials."""
    if trials == 0:
        return np.nan, np.nan, np.nan
    interval = binomtest(successes, trials).proportion_ci(method="wilson")
    return successes / trials, interval.low, interval.high


def confusion_table(store: xr.Dataset) -> pd.DataFrame:
    """A row for each method: tp, fn, fp, tn, then sensitivity and specificity as fractions, each
    with its 95% Wilson interval (_low, _high). A positive is a network that runs away."""
    table = verdicts(store)
    diverged = table.pop("simulation")
    rows = []
    for method in table:
        tp, fp = int(table[method][diverged].sum()), int(table[method][~diverged].sum())
        fn, tn = int(diverged.sum()) - tp, int((~diverged).sum()) - fp
        rows.append([tp, fn, fp, tn, *proportion(tp, tp + fn), *proportion(tn, tn + fp)])
    scores = [score + end for score in SCORES for end in ("", "_low", "_high")]
    index = pd.Index(methods_of(store), name="method")
    return pd.DataFrame(rows, index=index, columns=["tp", "fn", "fp", "tn", *scores])


def fixed_points(store: xr.Dataset) -> pd.DataFrame:
    """A row for each fixed point: network, method, stable, spectral_radius, max_rate_hz, then
    rate_hz_0, rate_hz_1... for each neuron."""
    rates_hz = store["fixed_point_rate_hz"].values
    all_methods = np.array(describe(store)["methods"], object)
    points = pd.DataFrame(
        {
            "network": store["fixed_point_network"].values,
            "method": all_methods[store["fixed_point_method"].values],
            "stable": store["fixed_point_stable"].values == 1,
            "spectral_radius": store["fixed_point_spectral_radius"].values,
            "max_rate_hz": rates_hz.max(axis=1),
            **{f"rate_hz_{neuron}": column for neuron, column in enumerate(rates_hz.T)},
        }
    )
    kept = points["network"].isin(verdicts(store).index) & points["method"].isin(methods_of(store))
    return points[kept].reset_index(drop=True)


def misclassified(store: xr.Dataset, method: str | None = None) -> pd.DataFrame:
    """A row for each wrong verdict of one method, or of all: network, method, error ("missed" or
    "false alarm"), the method's regime, realizations_diverged and first_divergence_s."""
    if method is not None:
        require_method(store, method)
        store = store.sel({"method": [method]})
    table = verdicts(store)
    diverged = table.pop("simulation").to_numpy()
    row, column = np.nonzero(table.to_numpy(bool) != diverged[:, None])
    position = store.indexes["network"].get_indexer(table.index[row])
    times_s = pd.DataFrame(store["divergence_time_s"].values[position])
    regimes = np.array(store["regime"].attrs["flag_meanings"].split(), object)
    return pd.DataFrame(
        {
            "network": table.index[row],
            "method": table.columns[column],
            "error": np.where(diverged[row], "missed", "false alarm"),
            "regime": regimes[store["regime"].values[position, column]],
            "realizations_diverged": times_s.count(axis=1),
            "first_divergence_s": times_s.min(axis=1),
        }
    )


def compare(store: xr.Dataset, first: str, second: str) -> pd.DataFrame:
    """McNemar's exact two-sided test of two methods on the same networks.

    The rows are accuracy (all networks), sensitivity (those that ran away) and specificity (the
    rest). The columns are networks, each method's score (first, second), the networks that only
    one of them gets right (only_first, only_second), and p_value.
    """
    require_method(store, first)
    require_method(store, second)
    table = verdicts(store)
    diverged = table["simulation"]
    rows = {}
    for score, part in zip(("accuracy", *SCORES), (table, table[diverged], table[~diverged])):
        a, b = (part[method] == part["simulation"] for method in (first, second))
        only_a, only_b = int((a & ~b).sum()), int((b & ~a).sum())
        p_value = binomtest(only_a, only_a + only_b).pvalue if only_a + only_b else 1.0
        rows[score] = [len(part), a.mean(), b.mean(), only_a, only_b, p_value]
    columns = ["networks", "first", "second", "only_first", "only_second", "p_value"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)
