"""What the page says about a model."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import figures
from ..models import check, curves
from ..program import as_options, version
from .markup import Html, aside, counted, folded, join, method_name, table, tag
from .page import Exhibit, Gallery, Section

_STATES = (
    "Crosses are the steady rates that simulations reach from a silent history, or from one at "
    "the ceiling. Both axes have a square-root scale."
)

_FIGURES = [
    Exhibit(
        "runaway",
        "One realization",
        "The rate in short windows, and below it each spike of the last seconds.",
        figures.runaway,
    ),
    Exhibit(
        "ks",
        "Goodness of fit",
        "The time-rescaling test. A model that describes the recorded intervals stays inside the "
        "band, and may still run away.",
        figures.ks_plot,
    ),
    Exhibit(
        "filters",
        "Filters",
        "What a spike adds to the logarithm of a rate, after the refractory period.",
        figures.filters,
    ),
    Exhibit(
        "maps",
        "The four maps",
        "A fixed point lies where a map meets the diagonal; a stable one above the limit predicts "
        f"a runaway. {_STATES}",
        figures.maps,
    ),
    Exhibit(
        "phase-plane",
        "Phase plane",
        "Arrows show where each map moves the rates, and lines where it leaves one as it is; "
        f"fixed points lie where the lines cross. Each panel has its own range. {_STATES}",
        figures.phase_plane,
    ),
]


def _finding(result: Mapping[str, Any], ks_plots: list[dict[str, Any]]) -> str:
    simulation, predictions = result["simulation"], result["predictions"]
    passes = bool(ks_plots) and all(plot["passed"] for plot in ks_plots)
    subject = "The model passes the KS test and" if passes else "The model"
    runs = f"{counted(simulation['realizations'], 'realization')} of {simulation['duration_s']:g} s"
    if simulation["diverged"]:
        verb = "yet runs away" if passes else "runs away"
        finding = f"{subject} {verb} in {simulation['realizations_diverged']:,} of {runs}"
    else:
        finding = f"{subject} stays stable in {runs}"
    right = sum(p["diverges"] == simulation["diverged"] for p in predictions.values())
    if predictions:
        finding += f", as predicted by {right or 'none'} of {counted(len(predictions), 'method')}"
    return finding + "."


def _rates(rates_hz: list[float]) -> str:
    if len(rates_hz) > 3:
        return f"{min(rates_hz):.3g} to {max(rates_hz):.3g}"
    text = ", ".join(f"{float(f'{rate:.3g}'):g}" for rate in rates_hz)
    return text if len(rates_hz) == 1 else f"({text})"


def _verdicts(result: Mapping[str, Any]) -> Html:
    simulation = result["simulation"]
    words = {True: "runs away", False: "stable"}
    mean = f"mean {_rates(simulation['mean_rate_hz'])}"
    rows: list[list[object]] = [["Simulation", words[simulation["diverged"]], "", mean]]
    for method, prediction in result["predictions"].items():
        stable = [_rates(p["rates_hz"]) for p in prediction["fixed_points"] if p["stable"]]
        states = stable[:4] + [f"{len(stable) - 4} more"] * (len(stable) > 4)
        if prediction["orbits"]:
            states.append(counted(len(prediction["orbits"]), "orbit"))
        verdict = words[prediction["diverges"]]
        if prediction.get("mean_time_s") is not None:
            verdict += f" (mean time {prediction['mean_time_s']:.2g} s)"
        agrees = prediction["diverges"] == simulation["diverged"]
        cell = join(["✓ " if agrees else "✗ ", verdict])
        rows.append([method_name(method), cell, prediction["regime"], "; ".join(states) or "none"])
    note = aside(
        "✓ agrees with the simulation. A regime is stable with only low fixed points, divergent "
        "with only high ones, and fragile with both."
    )
    return join([table(["Method", "Verdict", "Regime", "Stable rates (spikes/s)"], rows), note])


def _reproduction(model: Path, text: str, options: Mapping[str, Any]) -> Html:
    command = shlex.join(["hawkesweep", "check", "model.yaml", *as_options(options)])
    if len(text) > 500_000:
        instruction, listing = f"with {model.name} as model.yaml", Html()
    else:
        instruction = "with the model below saved as model.yaml"
        listing = tag("pre", text) if len(text) < 2000 else folded("The model file", text)
    words = f"With {version()}, and {instruction}, run:"
    return join([tag("h3", "To reproduce this"), tag("p", words), tag("pre", command), listing])


def model_section(model: Path, gallery: Gallery, options: Mapping[str, Any]) -> Section:
    gallery.begin(model.stem)
    result = check(model, **options)
    drawn = curves(model, **{name: options[name] for name in options if name != "methods"})
    simulation = result["simulation"]
    setting = aside(
        f"Model “{model.name}”: {counted(drawn['neurons'], 'neuron')}. It runs away if a neuron "
        f"passes {simulation['limit_hz']:g} spikes/s in any realization."
    )
    shown = [gallery.show(exhibit, drawn) for exhibit in _FIGURES]
    used = {name: simulation[name] for name in ("realizations", "duration_s", "seed")}
    given = {name: value for name, value in options.items() if value is not None}
    reproduction = _reproduction(model, drawn["model_yaml"], used | given)
    body = join([setting, _verdicts(result), *shown, reproduction])
    return Section(model.stem, _finding(result, drawn["ks"]), body)
