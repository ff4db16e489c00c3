"""Rates and times: what the networks of a sweep do, beyond the verdict."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..store import describe, is_done, methods_of
from ..tables import fixed_points
from . import style
from .style import GREY, INK, NothingToDraw, method_colour, styled

_MOST_POINTS = 4000


@styled
def rates(store: xr.Dataset) -> Figure:
    """For each neuron of each network that stayed stable: the rate at a method's lowest stable
    fixed point, against the simulated rate."""
    diverged, predicted = style.judged(store)
    stable = diverged.index[~diverged]
    if stable.empty:
        raise NothingToDraw("every network ran away")
    stable = stable[style.thinned(len(stable), max(1, _MOST_POINTS // store.sizes["neuron"]))]
    simulated_hz = store["rate_hz"].compute().sel(network=stable).mean("realization").to_pandas()
    points = fixed_points(store)
    points = points[points["stable"] & points["network"].isin(stable)]
    lowest = points.sort_values("max_rate_hz").drop_duplicates(["network", "method"])
    methods = [method for method in predicted if method != "ESCAPE"]  # It has a map's points.
    if lowest.empty or not methods or not (simulated_hz > 0).any(axis=None):
        raise NothingToDraw("there is no stable fixed point to compare with a rate")

    firing_hz = simulated_hz.to_numpy()[simulated_hz > 0]
    low, high = np.quantile(firing_hz, 0.002) / 1.5, firing_hz.max() * 1.5
    figure, axes = style.panels(len(methods), (2.2, 2.2), sharex=True, sharey=True)
    for panel, method in zip(axes, methods):
        own = lowest[lowest["method"] == method].set_index("network")
        x = simulated_hz.loc[own.index].to_numpy().ravel()
        y = own.filter(regex="^rate_hz_").to_numpy().ravel()
        x, y = x[x > 0], y[x > 0]
        dots = {"color": method_colour(method), "ms": 2.5, "mew": 0, "rasterized": True}
        panel.plot(x, np.clip(y, low * 1.03, high / 1.03), "o", alpha=0.6, **dots)
        panel.plot([low, high], [low, high], color=INK, linewidth=0.6)
        note = f"median error {np.median(abs(y / x - 1)):.1%}" if len(x) else "no stable point"
        if 0 < len(own) < len(stable):
            note += f"\nno stable point: {1 - len(own) / len(stable):.1%}"
        panel.text(0.98, 0.03, note, transform=panel.transAxes, ha="right", va="bottom", size=8)
        panel.set_title(method)
    style.log_scale(axes[0], "xy", low, high)
    style.label(figure, "Simulated rate (spikes/s)", "Predicted rate (spikes/s)")
    return figure


@styled
def divergence_times(store: xr.Dataset) -> Figure:
    """When the realizations of divergent networks run away, and how many of them do."""
    diverged, _ = style.judged(store, need_methods=False)
    if not diverged.any():
        raise NothingToDraw("no network ran away")
    times_s = store["divergence_time_s"].values[is_done(store)][diverged]
    happened = np.isfinite(times_s)
    realizations, duration_s = times_s.shape[1], describe(store)["duration_s"]
    figure, axes = style.panels(2 if realizations > 1 else 1, (3.3, 2.2))

    edges = np.geomspace(min(times_s[happened].min(), duration_s / 10), duration_s, 31)
    counts = np.histogram(times_s[happened].clip(edges[0], edges[-1]), edges)[0]
    axes[0].stairs(counts, edges, fill=True, color=GREY)
    style.log_scale(axes[0], "x", edges[0] / 1.1, duration_s * 1.1)
    axes[0].set(xlabel="Time to divergence (s)", ylabel="Realizations")
    axes[0].set_title(f"Median {np.median(times_s[happened]):.3g} s")
    if realizations > 1:
        per_network = happened.sum(axis=1)
        edges = np.arange(0.5, realizations + 1)
        axes[1].stairs(np.histogram(per_network, edges)[0], edges, fill=True, color=GREY)
        axes[1].set(xlabel=f"Realizations that ran away, of {realizations}", ylabel="Networks")
        axes[1].set_title(f"{np.mean(per_network == realizations):.0%} ran away every time")
        axes[1].xaxis.set_major_locator(MaxNLocator(5, integer=True))
    for panel in axes:
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure


def _simulated_lifetimes_s(store: xr.Dataset) -> pd.Series:
    """The sweep's own estimates if it made any; else the time simulated for each runaway seen."""
    if "lifetime_s" in store:
        return store["lifetime_s"].to_pandas().dropna()
    seen = store["divergence_time_s"].count("realization")
    return (store["simulated_s"].sum("realization") / seen.where(seen > 0)).to_pandas().dropna()


@styled
def lifetimes(store: xr.Dataset) -> Figure:
    """ESCAPE's mean time to divergence against the simulated one."""
    if "ESCAPE" not in methods_of(store):
        raise NothingToDraw("the sweep does not have the method ESCAPE")
    simulated = _simulated_lifetimes_s(store)
    if simulated.empty:
        raise NothingToDraw("no network has a simulated lifetime")
    simulated = simulated.iloc[style.thinned(len(simulated), _MOST_POINTS)]
    simulated_s = simulated.to_numpy()
    predicted_s = store["mean_time_s"].to_pandas().loc[simulated.index, "ESCAPE"].to_numpy()
    low, high = simulated_s.min() / 10, simulated_s.max() * 100

    figure, (axes,) = style.panels(1, (3.9, 3.2))
    axes.plot([low, high], [low, high], color=INK, linewidth=0.6)
    dots = {"color": method_colour("ESCAPE"), "alpha": 0.6, "mew": 0, "rasterized": True}
    beyond = ~(predicted_s < high)
    axes.plot(simulated_s[~beyond], predicted_s[~beyond].clip(low), "o", ms=3.5, **dots)
    axes.plot(simulated_s[beyond], np.full(beyond.sum(), high), "^", ms=5, clip_on=False, **dots)
    style.log_scale(axes, "x", low * 5, high / 50)
    style.log_scale(axes, "y", low / 1.2, high)
    axes.set(xlabel="Simulated mean time to divergence (s)", ylabel="ESCAPE's mean time (s)")
    return figure
