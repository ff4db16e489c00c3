"""What the page says about a store."""

import json
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from .. import figures
from ..figures.scores import published_scores
from ..store import DONE, FAILED, PENDING, describe, simulated_verdicts, verdicts
from ..tables import SCORES, compare, confusion_table
from .markup import Html, aside, counted, folded, join, method_name, table, tag
from .page import Exhibit, Gallery, Section

_FIGURES = [
    Exhibit(
        "sensitivity-specificity",
        "How well each method predicts",
        "A perfect method scores 100% on both counts. Bars are 95% Wilson intervals.",
        figures.sensitivity_specificity,
    ),
    Exhibit(
        "stability-rasters",
        "Stability across the grid",
        "Colour marks a runaway, and white a cell that has not finished. With more than two axes, "
        "the shade is the share of runaways along the others.",
        figures.stability_rasters,
    ),
    Exhibit(
        "confusion-matrices",
        "Confusion matrices",
        "Networks, and their share of the row. The diagonal holds the right verdicts.",
        figures.confusion_matrices,
    ),
    Exhibit(
        "errors-in-parameter-space",
        "Where each method errs",
        "Each mark is a network, placed by the two parameters that best separate the outcomes. "
        "Of a large sweep, a random sample is drawn.",
        figures.errors_in_parameter_space,
    ),
    Exhibit(
        "errors-by-integral",
        "Verdicts against the largest auto-history integral",
        "Todorov and Truccolo conjecture that this integral decides the verdicts of MF, QR and "
        "QRMF. Errors are at the foot of each stack; the outer bins include the few values beyond.",
        figures.errors_by_integral,
    ),
    Exhibit(
        "errors-by-absolute-integral",
        "Verdicts against its absolute value",
        "They also observe that MF+1L predicts a runaway where the integral is large and negative.",
        partial(figures.errors_by_integral, absolute=True),
    ),
    Exhibit(
        "rates",
        "Predicted against simulated rates",
        "Each dot is a neuron of a network that stayed stable, at the method's lowest stable "
        "fixed point. Predictions beyond the frame are drawn on its edge.",
        figures.rates,
    ),
    Exhibit(
        "divergence-times",
        "Times to divergence",
        "Of the networks that ran away. Where only a few realizations did, another seed may give "
        "another verdict.",
        figures.divergence_times,
    ),
    Exhibit(
        "lifetimes",
        "Predicted against simulated lifetimes",
        "Each dot is a network with a simulated lifetime; on the line, ESCAPE has it right. "
        "Triangles are predictions above the frame, or of never.",
        figures.lifetimes,
    ),
]


def _percent(fraction: float) -> str:
    if np.isnan(fraction):
        return "–"
    rounds_to_an_end = 0 < fraction < 0.005 or 0.995 <= fraction < 1
    return f"{np.clip(fraction, 0.001, 0.999):.1%}" if rounds_to_an_end else f"{fraction:.0%}"


def _score(row: pd.Series, score: str) -> Html:
    if np.isnan(row[score]):
        return join("–")
    interval = f"({100 * row[score + '_low']:.0f}–{100 * row[score + '_high']:.0f})"
    return join([_percent(row[score]), " ", tag("small", interval)])


def _ranking(scores: pd.DataFrame) -> pd.Series:
    """The mean of sensitivity and specificity, best first."""
    return scores[list(SCORES)].mean(axis=1).sort_values(ascending=False, kind="stable")


def _finding(store: xr.Dataset, scores: pd.DataFrame) -> str:
    diverged = verdicts(store)["simulation"]
    if diverged.empty:
        return "No network has finished."
    noun = "network" if len(diverged) == store.sizes["network"] else "finished network"
    runaways = f"{diverged.sum():,}" if diverged.any() else "None"
    finding = f"{runaways} of {counted(len(diverged), noun)} ran away"
    if scores.empty:
        return finding + "."
    ranking = _ranking(scores)
    best, ties = ranking.index[0], int((ranking == ranking.iloc[0]).sum()) - 1
    sensitivity, specificity = scores.loc[best, list(SCORES)]
    feats = [f"catching {_percent(sensitivity)} of them"] if diverged.any() else []
    if not diverged.all():
        feats.append(f"clearing {_percent(specificity)} of {'the rest' if feats else 'them'}")
    rank = " best" if len(scores) > 1 else ""
    rank += f" (level with {counted(ties, 'other')})" if ties else ""
    return f"{finding}; {best} predicted this{rank}, {' and '.join(feats)}."


def _setting(store: xr.Dataset) -> Html:
    sweep = describe(store)
    parts = [
        aside(
            f"Sweep “{sweep['name']}”: {counted(sweep['count'], 'network')} of "
            f"{counted(sweep['neurons'], 'neuron')}, each simulated for {sweep['realizations']} × "
            f"{sweep['duration_s']:g} s. A network runs away if a neuron passes "
            f"{sweep['limit_hz']:g} spikes/s in any realization."
        )
    ]
    found = simulated_verdicts(store).value_counts()
    if len(found):
        counts = (f"{name.replace('_', ' ')}: {count:,}" for name, count in found.items())
        parts.append(aside(f"Verdicts, which look beyond that rule. {'; '.join(counts)}."))
    if sweep.get("has_input"):
        parts.append(aside("The methods are scored with each input's drive held at its mean."))
    status = np.bincount(store["status"].values, minlength=3)
    if status[PENDING] or status[FAILED]:
        text = (
            f"This store is partial: {status[DONE]:,} done, {status[PENDING]:,} pending, "
            f"{status[FAILED]:,} failed. Only those done count below."
        )
        parts.append(tag("p", text, class_="warning"))
    return join(parts)


def _scores(store: xr.Dataset, scores: pd.DataFrame) -> Html:
    if scores.empty or verdicts(store).empty:
        return Html()
    published = published_scores(store)
    headings = ["Method", "Sensitivity", "Specificity", "Missed", "False alarms"]
    rows = []
    for method, row in scores.iterrows():
        cells = [method_name(method), *(_score(row, score) for score in SCORES)]
        cells += [join([f"{row[count]:,.0f}"]) for count in ("fn", "fp")]
        if len(published):
            theirs = published.loc[method] if method in published.index else []
            cells.append(join([" / ".join(map(_percent, theirs))]))
        rows.append(cells)
    notes = ["Sensitivity is the share of runaways caught, specificity the share of stable "]
    notes.append("networks cleared, with 95% intervals; a dash means that there were none. ")
    if len(scores) > 1:
        first, second = _ranking(scores).index[:2]
        test = compare(store, first, second).loc["accuracy"]
        notes.append(
            f"By the mean of the two, {first} is first and {second} second; where they disagree, "
            f"they are right {test['only_first']:,.0f} and {test['only_second']:,.0f} times "
            f"(McNemar's exact test, p = {max(test['p_value'], 1e-300):.2g}). "
        )
    if source := describe(store)["published"]:
        notes.append(f"Published: {source['source']}")
        if source["networks"] is not None and source["diverged"] is not None:
            notes.append(f", where {source['diverged']:,} of {source['networks']:,} ran away")
        notes.append(".")
    headings += ["Published"] if len(published) else []
    return join([tag("div", table(headings, rows), class_="scores"), aside(*notes)])


def _failures(store: xr.Dataset) -> Html:
    most = 20
    failures = pd.Series(store["failure_network"].values).groupby(store["failure_message"].values)
    if failures.ngroups == 0:
        return Html()
    rows = [(len(ids), ids.iloc[0], message) for message, ids in failures]
    rows.sort(key=lambda row: -row[0])
    listed = table(["Networks", "First id", "Message"], rows[:most])
    more = aside(f"And {len(rows) - most:,} other messages.") if len(rows) > most else Html()
    return join([tag("h3", "Failed networks"), listed, more])


def _reproduction(store: xr.Dataset) -> Html:
    name = shlex.quote(Path(store.encoding["source"]).name)
    checksums = json.loads(store.attrs["input_checksums"])
    return join(
        [
            tag("h3", "To reproduce this"),
            tag(
                "p",
                f"With hawkesweep {store.attrs['program_version']} (commit "
                f"{store.attrs['program_commit'] or 'unknown'}), save the sweep file below as "
                "sweep.yaml, and run:",
            ),
            tag("pre", f"hawkesweep run sweep.yaml -o {name}\nscripts/report {name}"),
            tag("pre", store.attrs["sweep_yaml"]),
            folded("Checksums of its inputs", "\n".join(f"{v}  {k}" for k, v in checksums.items()))
            if checksums
            else Html(),
        ]
    )


def sweep_section(store: xr.Dataset, gallery: Gallery) -> Section:
    gallery.begin(Path(store.encoding["source"]).stem)
    scores = confusion_table(store)
    drawn = [gallery.show(exhibit, store) for exhibit in _FIGURES]
    body = [_setting(store), _scores(store, scores), *drawn, _failures(store), _reproduction(store)]
    return Section(describe(store)["name"], _finding(store, scores), join(body))


def overview(stores: Sequence[xr.Dataset]) -> tuple[str, Html]:
    """The finding of several sweeps, and their scores side by side."""
    diverged = [verdicts(store)["simulation"] for store in stores]
    finding = (
        f"In {len(stores)} sweeps, {sum(d.sum() for d in diverged):,} of "
        f"{counted(sum(map(len, diverged)), 'finished network')} ran away"
    )
    tables = [confusion_table(store) for store in stores]
    methods = dict.fromkeys(method for scores in tables for method in scores.index)
    if not methods:
        return finding + ".", Html()
    means = pd.concat([_ranking(scores) for scores in tables], axis=1).dropna().mean(axis=1)
    if len(means) > 1:
        finding += f"; of the methods that all share, {means.idxmax()} predicted best on average"
    rows = [
        [method_name(method)]
        + [
            " / ".join(map(_percent, t.loc[method, list(SCORES)])) if method in t.index else ""
            for t in tables
        ]
        for method in methods
    ]
    names = [describe(store)["name"] for store in stores]
    return finding + ".", table(["Sensitivity / specificity", *names], rows)
