"""A model's filters, its spikes and its goodness of fit."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from . import style
from .style import GREY, INK, PALE, NothingToDraw, key, styled

Curves = dict[str, Any]

_FILTER_LABEL = "Filter η (change in drive)"


@styled
def filters(curves: Curves) -> Figure:
    """Every filter of up to four neurons; of more, their own filters and all the integrals."""
    neurons, lag_ms = curves["neurons"], curves["filters"]["lag_ms"]
    pairs, integrals_ms = curves["filters"]["pairs"], np.array(curves["filters"]["integral_ms"])
    if len(pairs) < neurons**2:
        figure, (own, matrix) = style.panels(2, (3.5, 2.6))
        for pair in pairs:
            own.plot(lag_ms, np.array(pair["eta"], float), color=INK, alpha=0.3, linewidth=0.8)
        own.set(title="Auto-history filters", xlabel="Lag (ms)", ylabel=_FILTER_LABEL)
        reach = np.quantile(abs(integrals_ms), 0.99) or 1
        image = matrix.imshow(integrals_ms, "RdBu_r", vmin=-reach, vmax=reach)
        figure.colorbar(image, label="Integral of the filter (ms)", extend="both")
        matrix.set(title="All filters", xlabel="Source neuron", ylabel="Target neuron")
        return figure

    size = (4.4, 2.2) if neurons == 1 else (min(3.0, 8 / neurons), 1.7)
    figure, axes = style.panels(len(pairs), size, columns=neurons, sharex=True)
    for panel, pair in zip(axes, pairs):
        target, source, eta = pair["target"], pair["source"], np.array(pair["eta"], float)
        panel.axhline(0, color=GREY, linewidth=0.6)
        panel.fill_between(lag_ms, eta, color=PALE, linewidth=0)
        panel.plot(lag_ms, eta, color=INK)
        route = "Auto-history" if neurons == 1 else f"{source} → {target}"
        panel.set_title(f"{route}: ∫η = {integrals_ms[target, source]:.3g} ms")
    style.label(figure, "Lag (ms)", _FILTER_LABEL)
    return figure


@styled
def input_drive(curves: Curves) -> Figure:
    """What one period of the input adds to the drive of each of the first four neurons."""
    if not (drive := curves.get("input")):
        raise NothingToDraw("the model has no input")
    figure, axes = style.panels(min(4, curves["neurons"]), (6.5, 1.3), columns=1, sharex=True)
    for neuron, panel in enumerate(axes):
        least, most = drive["least"][neuron], drive["most"][neuron]
        edges_s = drive["step_s"] * np.arange(len(most) + 1)
        panel.stairs(most, edges_s, baseline=least, fill=True, color=PALE)
        for bound in (least, most):
            panel.stairs(bound, edges_s, baseline=None, color=INK, linewidth=0.8)
        panel.axhline(drive["mean"][neuron], linestyle="--", color=GREY, linewidth=1)
        panel.set_title(f"Neuron {neuron}" if curves["neurons"] > 1 else "")
    style.label(figure, "Time (s)", "Added drive")
    style.legend_above(figure, [key("input"), key("its mean", linestyle="--", colour=GREY)])
    return figure


@styled
def runaway(curves: Curves) -> Figure:
    """The rates of the first realization that runs away, and the spikes of its last seconds."""
    run, neurons = curves["realization"], curves["neurons"]
    rates_hz = np.array(run["rate_hz"])
    edges_s = run["window_s"] * np.arange(rates_hz.shape[1] + 1)
    heights = {"height_ratios": [2, 0.7 if neurons <= 2 else 2]}
    size = (6.5, 1.6 if neurons <= 2 else 2.2)
    figure, (trace, raster) = style.panels(2, size, columns=1, gridspec_kw=heights)

    handles = [key("limit", linestyle="--", colour=GREY, linewidth=1)]
    if neurons <= 2:
        lines = dict(zip(("neuron 0", "neuron 1"), rates_hz))
    else:
        lines = {"fastest neuron": rates_hz.max(axis=0), "mean": rates_hz.mean(axis=0)}
    colours = (INK, "#56b4e9")
    for (name, rate_hz), colour in zip(lines.items(), colours):
        trace.stairs(rate_hz, edges_s, baseline=None, color=colour, linewidth=1.1)
        handles.append(key(name if neurons > 1 else "rate", colour=colour))
    trace.axhline(curves["limit_hz"], linestyle="--", color=GREY, linewidth=1)
    trace.axvspan(*run["raster_s"], color="#f0f0f0", zorder=0)
    handles.append(key("spikes shown below", "s", "#f0f0f0", mec=PALE, ms=8))
    if run["divergence_time_s"] is None:
        trace.set_title("No realization ran away; this is the first")
        trace.set_ylim(0, 1.2 * rates_hz.max() or 1)
        handles = handles[1:]
    else:
        trace.set_title(f"Realization {run['index']} ran away at {run['divergence_time_s']:.3g} s")
        trace.set_ylim(0, 1.05 * curves["ceiling_hz"])  # Counts may leave the frame.
    trace.set(xlabel="Time (s)", ylabel="Rate (spikes/s)", xlim=(0, run["raster_s"][1]))
    style.legend_above(figure, handles)

    for neuron, times_s in enumerate(run["spike_times_s"]):
        colour = colours[neuron] if neurons <= 2 else INK
        raster.vlines(times_s, neuron - 0.4, neuron + 0.4, colour, linewidth=0.6, rasterized=True)
    raster.set(xlabel="Time (s)", ylabel="Neuron", xlim=run["raster_s"], ylim=(neurons - 0.5, -0.5))
    raster.set_yticks(range(0, neurons, max(1, neurons // 5)))
    return figure


@styled
def ks_plot(curves: Curves) -> Figure:
    """The time-rescaling test of a fitted model: a panel for each of up to six units; for more,
    all in one, each scaled to its own band."""
    units = curves["ks"]
    if not units:
        raise NothingToDraw("the model was not made by hawkesweep fit")
    if len(units) > 6:
        figure, (axes,) = style.panels(1, (5, 2.8))
        axes.axhspan(-1, 1, color=PALE)
        for unit in units:
            gap = np.subtract(unit["quantile"], unit["probability"]) / unit["band"]
            line = {"color": INK, "linestyle": "-" if unit["passed"] else ":"}
            axes.plot(unit["probability"], gap, linewidth=0.8, alpha=0.6, **line)
        axes.set_title(f"{sum(unit['passed'] for unit in units)} of {len(units)} units pass")
        style.label(figure, "Uniform quantile", "Deviation (half-widths of the band)")
        handles = [key("passes"), key("fails", linestyle=":")]
    else:
        size = (3.2, 3.2) if len(units) == 1 else (2.4, 2.4)
        figure, panels = style.panels(len(units), size, sharex=True, sharey=True)
        for panel, unit in zip(panels, units):
            ends = np.array([0, 1])
            panel.fill_between(ends, ends - unit["band"], ends + unit["band"], color=PALE)
            panel.plot(unit["probability"], unit["quantile"], color=INK, linewidth=1.1)
            panel.set(xlim=ends, ylim=ends)
            verdict = f"{'passes' if unit['passed'] else 'fails'}, p = {unit['p_value']:.2g}"
            panel.set_title(f"Unit {unit['unit'][:16]}: {verdict}", parse_math=False)
        style.label(figure, "Uniform quantile", "Quantile of the rescaled intervals")
        handles = [key("fitted model")]
    style.legend_above(figure, [*handles, key("95% band", "s", PALE, ms=8)])
    return figure
