"""How often each method is right."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..store import describe
from ..tables import SCORES, confusion_table
from . import style
from .style import GREY, INK, PALE, key, method_colour, method_marker, styled

_LABELS = {
    "sensitivity": "Sensitivity: runaways caught (%)",
    "specificity": "Specificity: stable networks cleared (%)",
}


def published_scores(store: xr.Dataset) -> pd.DataFrame:
    """The literature's sensitivity and specificity, for those of the store's methods it has."""
    methods = (describe(store)["published"] or {}).get("methods", {})
    table = pd.DataFrame.from_dict(methods, orient="index", columns=SCORES, dtype=float)
    return table[table.index.isin(store["method"].values)]


def _bar(row: pd.Series, score: str) -> list[list[float]]:
    ends = (row[score] - row[f"{score}_low"], row[f"{score}_high"] - row[score])
    return [[max(0, end)] for end in ends]


def _marks(method: str, published: bool = False) -> dict[str, object]:
    face = {"markerfacecolor": "white", "zorder": 2.5} if published else {"zorder": 3}
    return {"marker": method_marker(method), "color": method_colour(method), "ms": 7, **face}


def _plane(axes: Axes, table: pd.DataFrame, published: pd.DataFrame) -> None:
    axes.plot([0, 100], [100, 0], color=PALE, linewidth=1, zorder=0)
    axes.text(86, 9, "chance", color=GREY, rotation=-45, ha="center", va="center")
    for method, row in table.iterrows():
        x, y = row["specificity"], row["sensitivity"]
        bars = {"xerr": _bar(row, "specificity"), "yerr": _bar(row, "sensitivity")}
        axes.errorbar(x, y, **bars, elinewidth=1.2, **_marks(method))
        if method in published.index:
            their_y, their_x = published.loc[method]
            axes.plot([x, their_x], [y, their_y], ":", color=method_colour(method), linewidth=1)
            axes.plot(their_x, their_y, **_marks(method, published=True))
    axes.set(xlim=(-3, 103), ylim=(-3, 103), aspect="equal")
    axes.set(xlabel=_LABELS["specificity"], ylabel=_LABELS["sensitivity"])


def _one_score(axes: Axes, score: str, table: pd.DataFrame, published: pd.DataFrame) -> None:
    for y, (method, row) in enumerate(table.iterrows()):
        axes.errorbar(row[score], y, xerr=_bar(row, score), elinewidth=1.2, **_marks(method))
        if method in published.index:
            axes.plot(published.loc[method, score], y, **_marks(method, published=True))
    axes.set_yticks(range(len(table)), table.index)
    axes.set(xlim=(-3, 103), ylim=(len(table) - 0.5, -0.5), xlabel=_LABELS[score])
    axes.grid(axis="y", color=PALE, linewidth=0.5)


@styled
def sensitivity_specificity(store: xr.Dataset) -> Figure:
    """Each method's scores with 95% intervals, beside the published ones. Where all networks ran
    away, or none, there is only one score."""
    style.judged(store)
    table, published = 100 * confusion_table(store), 100 * published_scores(store)
    defined = [score for score in SCORES if table[score].notna().all()]
    height = 3.4 if len(defined) == 2 else 0.25 * len(table) + 0.5
    figure, (axes,) = style.panels(1, (4.9, height))
    handles = []
    if len(defined) == 2:
        _plane(axes, table, published)
        handles = [key(name, method_marker(name), method_colour(name)) for name in table.index]
    else:
        _one_score(axes, defined[0], table, published)
    if len(published):
        handles += [key("this sweep", "o", GREY), key("published", "o", GREY, mfc="white")]
    if handles:
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    return figure


@styled
def confusion_matrices(store: xr.Dataset) -> Figure:
    """The four counts of each method, shaded by their share of the row."""
    style.judged(store)
    table = confusion_table(store)
    figure, axes = style.panels(len(table), (1.9, 1.5), sharey=True)
    for panel, method in zip(axes, table.index):
        counts = table.loc[method, ["tp", "fn", "fp", "tn"]].to_numpy(int).reshape(2, 2)
        for (row, column), count in np.ndenumerate(counts):
            total = counts[row].sum()
            share = count / max(total, 1)
            colour = style.blend("#f4f4f4", method_colour(method), 0.65 * share)
            panel.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, fc=colour, ec="white", lw=2))
            text = f"{count:,}\n{share:.0%}" if total else "0"
            panel.text(column, row, text, ha="center", va="center", color=INK)
        panel.set(title=method, xlim=(-0.5, 1.5), ylim=(1.5, -0.5), frame_on=False)
        panel.set_xticks([0, 1], ["runaway", "stable"])
        panel.set_yticks([0, 1], ["runaway", "stable"])
        panel.tick_params(length=0)
    figure.get_layout_engine().set(hspace=0.1, wspace=0.06)
    style.label(figure, "Predicted", "Simulated")
    return figure
