"""Where each method is wrong."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ..store import auto_integrals_ms, grid_axes, parameters
from . import style
from .style import GREY, INK, PALE, NothingToDraw, key, method_colour, styled

_MOST_POINTS = 4000
_PARAMETER_NAMES = {
    "baseline_hz": "baseline (spikes/s)",
    "log_baseline_hz": "ln baseline (spikes/s)",
    "bias": "bias",
    "scale_hz": "scale of the nonlinearity (spikes/s)",
    "power": "power of the nonlinearity",
    "knee_hz": "knee of the nonlinearity (spikes/s)",
    "input_gain": "gain of the input",
}


def _parameter_label(store: xr.Dataset, name: str) -> str:
    summarised = store.sizes["neuron"] > 1 and not grid_axes(store)
    kind, _, index = name.partition("_")
    coefficient = f"{kind}-history " + ("scale" if index == "scale" else f"coefficient {index}")
    text = _PARAMETER_NAMES.get(name, coefficient)
    if summarised:
        text = ("mean " if kind == "cross" else "largest ") + text
    text = text if text.startswith("ln") else text[0].upper() + text[1:]
    return text if name.endswith("_hz") else f"{text} (dimensionless)"


def _telling_parameters(points: pd.DataFrame, classes: pd.Series) -> list[str]:
    """The two parameters whose ranks differ most between the classes, in the table's order."""
    ranks = points.loc[:, points.nunique() > 1].rank(pct=True)
    separation = (ranks[classes].mean() - ranks[~classes].mean()).abs().fillna(0)
    return [name for name in ranks if name in separation.nlargest(2).index]


def _cell_ticks(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], list[str]]:
    """Positions, counted in cells, and labels: round numbers if the axis is long and even."""
    ticks = values[:: (len(values) + 5) // 6]
    if len(values) > 6 and np.allclose(np.diff(values), values[1] - values[0]):
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(values[0], values[-1]).round(12)
        ticks = ticks[(values[0] <= ticks) & (ticks <= values[-1])]
    return np.interp(ticks, values, np.arange(len(values))), [f"{tick:g}" for tick in ticks]


def _outcomes(diverged: pd.Series, predicted: pd.Series) -> list[pd.Series]:
    """Rightly stable, rightly runaway, false alarms and misses."""
    right = diverged == predicted
    return [right & ~diverged, right & diverged, ~right & predicted, ~right & diverged]


def _outcome_legend(figure: Figure, methods: pd.Index, marker: str, miss_marker: str) -> None:
    hues = [method for method in methods if method.isalnum()] or list(methods)
    alarms = tuple(key("", marker, method_colour(method), ms=5) for method in hues[:3])
    style.legend_above(
        figure,
        [key("", marker, PALE), key("", marker, GREY), alarms, key("", miss_marker, INK)],
        labels=["right: stable", "right: runaway", "false alarm", "missed runaway"],
        handler_map={tuple: HandlerTuple(ndivide=None)},
    )


@styled
def stability_rasters(store: xr.Dataset) -> Figure:
    """Of a grid: where the simulation runs away, and where each method says that it will."""
    diverged, predicted = style.judged(store, need_methods=False)
    if not grid_axes(store):
        raise NothingToDraw("the sweep is not a grid")
    points = parameters(store)
    names = list(points) if points.shape[1] <= 2 else _telling_parameters(points, diverged)
    names = names or [points.columns[0]]
    rows = points[names[1]] if len(names) == 2 else pd.Series(0, points.index)
    colours = {"Simulation": GREY} | {method: method_colour(method) for method in predicted}
    cells = predicted.assign(Simulation=diverged).groupby([rows, points[names[0]]]).mean()
    simulated = cells["Simulation"].unstack()
    # The edge runs between cells, not through their centres.
    fine = np.kron(simulated.to_numpy(), np.ones((4, 4)))
    extent = (-0.5, simulated.shape[1] - 0.5, -0.5, simulated.shape[0] - 0.5)

    size = (2.3, 2.0 if len(names) == 2 else 0.9)
    figure, axes = style.panels(len(colours), size, sharex=True, sharey=True)
    for panel, (name, colour) in zip(axes, colours.items()):
        shades = LinearSegmentedColormap.from_list(name, ["#ececec", colour])
        image = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
        panel.imshow(cells[name].unstack(), shades, vmin=0, vmax=1, **image)
        if np.nanmin(fine) < 0.5 < np.nanmax(fine):
            panel.contour(fine, [0.5], colors=INK, linewidths=0.9, origin="lower", extent=extent)
        panel.set_title(name)
    for axis, values in ((axes[0].xaxis, simulated.columns), (axes[0].yaxis, simulated.index)):
        axis.set_ticks(*_cell_ticks(values.to_numpy()))
    if len(names) == 1:
        axes[0].set_yticks([])
    labels = [_parameter_label(store, name) for name in names] + [""]
    style.label(figure, labels[0], labels[1])
    handles = [key("stable", "s", "#ececec", mec=PALE), key("runaway (any colour)", "s", GREY)]
    style.legend_above(figure, [*handles, key("edge in simulation", linewidth=0.9)])
    return figure


@styled
def errors_in_parameter_space(store: xr.Dataset) -> Figure:
    """Each method's errors, over the two parameters that best separate the simulated outcomes."""
    diverged, predicted = style.judged(store)
    points = parameters(store)
    classes = diverged if diverged.nunique() == 2 else predicted.ne(diverged, axis=0).any(axis=1)
    names = _telling_parameters(points, classes)
    if len(names) < 2:
        raise NothingToDraw("fewer than two parameters vary")
    shown = style.thinned(len(points), 2 * _MOST_POINTS if grid_axes(store) else _MOST_POINTS)
    points, diverged, predicted = points.iloc[shown], diverged.iloc[shown], predicted.iloc[shown]
    size = float(np.clip(90 / np.sqrt(len(points)), 1.2, 5))
    figure, axes = style.panels(predicted.shape[1], sharex=True, sharey=True)
    for panel, method in zip(axes, predicted):
        colours = (PALE, GREY, method_colour(method), INK)
        for chosen, colour, marker in zip(_outcomes(diverged, predicted[method]), colours, "ooox"):
            x, y = (points.loc[chosen, name] for name in names)
            edge = 1 if marker == "x" else 0
            panel.plot(x, y, marker, color=colour, ms=size, mew=edge, rasterized=True)
        panel.set_title(method)
    style.label(figure, *(_parameter_label(store, name) for name in names))
    _outcome_legend(figure, predicted.columns, "o", "x")
    return figure


@styled
def errors_by_integral(store: xr.Dataset, absolute: bool = False) -> Figure:
    """Each method's verdicts against max_i ∫η_ii, or against max_i |∫η_ii|. Needs the program."""
    diverged, predicted = style.judged(store)
    integrals_ms = auto_integrals_ms(store)
    largest_ms = (integrals_ms.abs() if absolute else integrals_ms).max(axis=1)
    largest_ms = largest_ms.clip(*largest_ms.quantile([0.002, 0.998], interpolation="nearest"))
    edges = np.histogram_bin_edges(largest_ms, int(np.clip(np.sqrt(len(largest_ms)), 6, 30)))
    figure, axes = style.panels(predicted.shape[1], (2.3, 1.6), sharex=True, sharey=True)
    for panel, method in zip(axes, predicted):
        stable, runaway, alarms, misses = _outcomes(diverged, predicted[method])
        layers = {INK: misses, method_colour(method): alarms, GREY: runaway, PALE: stable}
        below = np.zeros(len(edges) - 1)
        for colour, chosen in layers.items():
            top = below + np.histogram(largest_ms[chosen], edges)[0]
            panel.stairs(top, edges, baseline=below, fill=True, fc=colour, ec="white", lw=0.4)
            below = top
        panel.set(title=method, ylim=(0, 1.05 * below.max()))
    quantity = "absolute auto-history integral" if absolute else "auto-history integral"
    style.label(figure, f"Largest {quantity} (ms)", "Networks")
    _outcome_legend(figure, predicted.columns, "s", "s")
    return figure
