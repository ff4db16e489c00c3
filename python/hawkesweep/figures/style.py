"""What all figures share. Nothing here touches pyplot or the user's own settings."""

import functools
import math
import warnings
from collections.abc import Callable, Sequence
from typing import IO, Any, TypeVar, cast

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ..program import PathLike
from ..store import verdicts

INK, GREY, PALE = "#1a1a1a", "#8c8c8c", "#d9d9d9"

# A hue for each map, from Okabe and Ito's palette for colour-blind readers; its pink is darkened,
# since they would take it for our grey. Variants are lighter or darker, with their own marker.
_HUES = {"MF": "#0072b2", "EME1": "#e69f00", "QR": "#009e73", "QRMF": "#aa3377"}
_HUES["ESCAPE"] = "#d55e00"

_SETTINGS = {
    "font.size": 9,
    "axes.titlesize": 10,
    "figure.labelsize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "legend.frameon": False,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.2,
    "lines.linewidth": 1.6,
    "pdf.fonttype": 42,
    "svg.hashsalt": "hawkesweep",  # The same figure gives the same file.
}

Drawing = TypeVar("Drawing", bound=Callable[..., Any])


class NothingToDraw(ValueError):
    """The store or model does not have what this figure shows. The message says why."""


def styled(draw: Drawing) -> Drawing:
    @functools.wraps(draw)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        with mpl.rc_context(_SETTINGS):
            return draw(*arguments, **options)

    return cast(Drawing, wrapper)


def blend(colour: str, other: str, share: float) -> str:
    return to_hex((1 - share) * np.array(to_rgb(colour)) + share * np.array(to_rgb(other)))


def method_colour(method: str) -> str:
    """The colour that a method has in every figure."""
    hue = _HUES.get(method.removesuffix("+1L").removesuffix("-relaxed"), GREY)
    if method.endswith("+1L"):
        return blend(hue, "white", 0.35)
    return blend(hue, "black", 0.25) if method.endswith("-relaxed") else hue


def method_marker(method: str) -> str:
    if method.endswith("+1L"):
        return "s"
    return "^" if method.endswith("-relaxed") else "D" if method == "ESCAPE" else "o"


def judged(store: xr.Dataset, need_methods: bool = True) -> tuple[pd.Series, pd.DataFrame]:
    """The verdicts of the simulation, and those of the methods."""
    table = verdicts(store)
    if table.empty:
        raise NothingToDraw("no network has finished")
    diverged = table.pop("simulation")
    if need_methods and table.empty:
        raise NothingToDraw("the sweep has no methods")
    return diverged, table


def panels(
    count: int, size: tuple[float, float] = (2.3, 2.0), columns: int | None = None, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels of `size` inches each."""
    columns = columns or (count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4)
    rows = math.ceil(count / columns)
    width = max(columns * size[0] + 0.5, 4.4)
    figure = Figure(figsize=(width, rows * size[1] + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for lowest in axes[max(0, count - columns):count]:
        lowest.xaxis.set_tick_params(labelbottom=True)
    return figure, axes[:count]


def label(figure: Figure, x: str, y: str) -> None:
    figure.supxlabel(x)
    figure.supylabel(y)


def key(text: str, marker: str = "", colour: str = INK, **style: Any) -> Line2D:
    """An entry of a legend: a marker, or without one a line."""
    style = {"linestyle": "" if marker else "-", **style}
    return Line2D([], [], label=text, marker=marker, color=colour, **style)


def legend_above(figure: Figure, handles: Sequence[Any], columns: int = 4, **options: Any) -> None:
    """Makes the figure taller by a legend's height, so that it covers nothing."""
    columns = min(columns, len(handles), int(figure.get_figwidth() / 1.5))
    inches = 0.2 * math.ceil(len(handles) / columns) + 0.12
    figure.set_figheight(figure.get_figheight() + inches)
    figure.get_layout_engine().set(rect=(0, 0, 1, 1 - inches / figure.get_figheight()))
    figure.legend(handles=handles, loc="upper center", ncol=columns, borderaxespad=0.1, **options)


def log_scale(axes: Axes, which: str, low: float, high: float) -> None:
    """A logarithmic axis, with ticks written as plain numbers."""
    for name in which:
        axes.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
        axis = getattr(axes, f"{name}axis")
        steps = (1.0,) if high > 1000 * low else (1.0, 3.0) if high > 30 * low else (1.0, 2.0, 5.0)
        axis.set_major_locator(LogLocator(subs=steps, numticks=7))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def thinned(count: int, most: int) -> Any:
    """The indices of a fixed random sample, since more points only blacken a plot."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


@styled
def save(figure: Figure, target: PathLike | IO[bytes], format: str | None = None) -> None:
    """Writes a figure as PDF, SVG or PNG; without `format`, the file's extension decides."""
    format = format or str(target).rpartition(".")[2].lower()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in a unit's name
        figure.savefig(target, format=format, dpi=160, metadata=undated.get(format))
