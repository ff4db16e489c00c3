"""What the page says about a model."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import figures
from ..models import check, curves
from ..program import as_options, version
from .behaviour import behaviour_part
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
        "What a spike adds to the drive, after the refractory period. With the exponential "
        "nonlinearity the drive is the logarithm of the rate.",
        figures.filters,
    ),
    Exhibit(
        "input",
        "Input",
        "It repeats. The maps below hold it at its mean.",
        figures.input_drive,
    ),
    Exhibit(
        "maps",
        "The maps",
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
    yet = "yet " if passes else ""
    if result["verdict"] == "saturated":
        return (
            "The model is saturated: it is so near the limit without feedback that the limit says "
            "nothing. Judge it with a higher limit, narrower bins or Poisson counts."
        )
    if result["verdict"] == "locks_high":
        return (
            f"{subject} {yet}locks high in {simulation['realizations_locked']:,} of {runs}: far "
            "above its calm rate, though under the limit."
        )
    if simulation["diverged"]:
        finding = f"{subject} {yet}runs away in {simulation['realizations_diverged']:,} of {runs}"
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


def _neurons(result: Mapping[str, Any]) -> Html:
    most_rows = 20
    neurons = result["neurons"]
    has_ids = neurons[0]["unit_id"] is not None
    usual = "calm" if neurons[0]["recorded_rate_hz"] is None else "recorded"
    rows = [
        [
            neuron["unit_id"] if has_ids else index,
            *(_rates([neuron[f"{name}_rate_hz"]]) for name in (usual, "simulated", "held")),
            neuron["verdict"].replace("_", " "),
        ]
        for index, neuron in enumerate(neurons)
    ]
    headings = [f"{name} (spikes/s)" for name in (usual.title(), "Simulated", "Highest held")]
    listed = table(["Unit" if has_ids else "Neuron", *headings, "Verdict"], rows)
    if len(rows) <= most_rows:
        return listed
    return tag("details", join([tag("summary", "Each neuron's rates"), listed]))


def _verdicts(result: Mapping[str, Any], which: str = "predictions") -> Html:
    simulation = result["simulation"]
    words = {True: "runs away", False: "stable"}
    limit_tells = result["verdict"] in ("runs_away", "stays_calm")
    seen = words[simulation["diverged"]] if limit_tells else result["verdict"].replace("_", " ")
    mean = f"mean {_rates(simulation['mean_rate_hz'])}"
    rows: list[list[object]] = [["Simulation", seen, "", mean]]
    for method, prediction in result[which].items():
        stable = [_rates(p["rates_hz"]) for p in prediction["fixed_points"] if p["stable"]]
        states = stable[:4] + [f"{len(stable) - 4} more"] * (len(stable) > 4)
        if prediction["orbits"]:
            states.append(counted(len(prediction["orbits"]), "orbit"))
        verdict = words[prediction["diverges"]]
        if prediction.get("mean_time_s") is not None:
            verdict += f" (mean time {prediction['mean_time_s']:.2g} s)"
            if prediction.get("contradicted"):
                verdict += ", a time that the simulation contradicts"
        agrees = prediction["diverges"] == simulation["diverged"]
        cell = join([("✓ " if agrees else "✗ ") * limit_tells, verdict])
        rows.append([method_name(method), cell, prediction["regime"], "; ".join(states) or "none"])
    note = aside(
        "✓ agrees with the simulation. A regime is stable with only low fixed points, divergent "
        "with only high ones, and fragile with both."
    )
    return join([table(["Method", "Verdict", "Regime", "Stable rates (spikes/s)"], rows), note])


def _verdicts_by_drive(result: Mapping[str, Any]) -> Html:
    if "input" not in result:
        return _verdicts(result)
    parts = []
    for level, which in (("mean", "predictions"), ("peak", "predictions_at_peak")):
        drive = _rates(result["input"][f"{level}_drive"])
        heading = tag("h3", f"With the input's drive held at its {level} of {drive}")
        parts += [heading, _verdicts(result, which)]
    return join(parts)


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
    tables = [_neurons(result), behaviour_part(model), _verdicts_by_drive(result)]
    body = join([setting, *tables, *shown, reproduction])
    return Section(model.stem, _finding(result, drawn["ks"]), body)
