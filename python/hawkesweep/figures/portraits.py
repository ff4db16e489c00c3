"""The maps of a model of one or two neurons, with what simulation does."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import style
from .model import Curves
from .style import GREY, INK, PALE, NothingToDraw, key, method_colour, styled


def _root(rate_hz: Any) -> Any:
    return np.sign(rate_hz) * np.sqrt(np.abs(rate_hz))


def _simulated_states(curves: Curves) -> list[Any]:
    """The mean rates of each group of simulations that settled close together."""
    groups: list[list[Any]] = []
    near = 0.1 * _root(curves["ceiling_hz"])
    for run in curves["settled"]:
        rates_hz = run["rates_hz"]
        close = [group for group in groups if max(abs(_root(group[0]) - _root(rates_hz))) < near]
        if close:
            close[0].append(rates_hz)
        else:
            groups.append([rates_hz])
    return [np.mean(group, axis=0) for group in groups]


def _top_rate_hz(portrait: dict[str, Any], curves: Curves) -> float:
    """The ceiling, or less where all that happens is far below it."""
    states = [run["rates_hz"] for run in curves["settled"]]
    states += [point["rates_hz"] for point in portrait["fixed_points"]]
    states += [rates for orbit in portrait["orbits"] for rates in orbit["rates_hz"]]
    ceiling_hz = curves["ceiling_hz"]
    tops_hz = (ceiling_hz * share for share in (0.06, 0.1, 0.2, 0.4))
    return next((top for top in tops_hz if top > 1.4 * np.max(states, initial=0)), ceiling_hz)


def _rate_panels(curves: Curves, zoom: bool) -> Iterator[tuple[Axes, str, dict[str, Any]]]:
    """A panel for each map, on square-root axes: these show a low rate, 0 and the ceiling."""
    _, axes = style.panels(len(curves["maps"]["methods"]), (3.0, 2.9))
    for panel, (method, portrait) in zip(axes, curves["maps"]["methods"].items()):
        top_hz = _top_rate_hz(portrait, curves) if zoom else curves["ceiling_hz"]
        ticks = [float(f"{top_hz * share:.2g}") for share in (0, 0.02, 0.1, 0.3, 0.6, 1)]
        for name in "xy":
            getattr(panel, f"set_{name}scale")("function", functions=(_root, lambda r: r * abs(r)))
            getattr(panel, f"set_{name}ticks")(ticks, [f"{tick:g}" for tick in ticks])
            getattr(panel, f"set_{name}lim")(-0.001 * top_hz, 1.09 * top_hz)
        regime = portrait["regime"].replace("none", "no stable point")
        panel.set_title(f"{method}: {regime}")
        yield panel, method, portrait


def _mark_states(panel: Axes, method: str, portrait: dict[str, Any], curves: Curves) -> None:
    """With one neuron, its rate serves for both coordinates."""
    for point in portrait["fixed_points"]:
        face = method_colour(method) if point["stable"] else "white"
        x, y = point["rates_hz"][0], point["rates_hz"][-1]
        panel.plot(x, y, "o", ms=7.5, mfc=face, mec=INK, mew=1, zorder=4)
    for rates_hz in _simulated_states(curves):
        panel.plot(rates_hz[0], rates_hz[-1], "+", color=INK, ms=16, mew=1, zorder=3.5)


def _state_keys(curves: Curves, orbit: Line2D) -> list[Line2D]:
    portraits = curves["maps"]["methods"].values()
    has_orbit = any(o["rates_hz"] for portrait in portraits for o in portrait["orbits"])
    return [
        key("stable fixed point", "o", GREY, mec=INK, ms=8),
        key("unstable fixed point", "o", "white", mec=INK, ms=8),
        key("simulated rate", "+", ms=11, mew=0.8),
        *([orbit] if has_orbit else []),
    ]


@styled
def maps(curves: Curves) -> Figure:
    """Of one neuron: each map that applies against the diagonal."""
    if curves["neurons"] != 1:
        raise NothingToDraw("the model has more than one neuron")
    rate_hz = curves["maps"]["rate_hz"]
    for panel, method, portrait in _rate_panels(curves, zoom=False):
        panel.plot(rate_hz, rate_hz, color=GREY, linewidth=0.8)
        panel.axvspan(curves["limit_hz"], 2 * curves["ceiling_hz"], color="#ececec", zorder=0)
        panel.plot(rate_hz, portrait["output_hz"][0], color=method_colour(method), linewidth=2)
        for orbit in portrait["orbits"]:
            visits = np.ravel(orbit["rates_hz"])
            cobweb = np.repeat(np.tile(visits, 2) if orbit["period"] else visits[:60], 2)
            panel.plot(cobweb[:-1], cobweb[1:], ":", color=INK, linewidth=0.8)
        _mark_states(panel, method, portrait, curves)
    figure = panel.figure
    style.label(figure, "Rate in, r (spikes/s)", "Rate out, F(r) (spikes/s)")
    handles = _state_keys(curves, key("orbit of the map", linestyle=":", linewidth=0.8))
    style.legend_above(figure, [*handles, key("above the limit", "s", "#ececec", mec=PALE, ms=8)])
    return figure


@styled
def phase_plane(curves: Curves) -> Figure:
    """Of two neurons: each map's nullclines, fixed points and orbits, and the simulated rates."""
    if curves["neurons"] != 2:
        raise NothingToDraw("the model does not have two neurons")
    rates_hz = np.array(np.meshgrid(curves["maps"]["rate_hz"], curves["maps"]["rate_hz"]))
    for panel, method, portrait in _rate_panels(curves, zoom=True):
        stride = max(1, round(np.searchsorted(curves["maps"]["rate_hz"], panel.get_xlim()[1]) / 11))
        sparse = (slice(None), slice(stride, None, stride), slice(stride, None, stride))
        colour = method_colour(method)
        steps = _root(np.reshape(portrait["output_hz"], rates_hz.shape)) - _root(rates_hz)
        directions = steps[sparse] / np.maximum(np.hypot(*steps[sparse]), 1e-12)
        panel.quiver(*rates_hz[sparse], *directions, color=PALE, pivot="mid", scale=20, width=0.006)
        for step, line in zip(steps, ("-", "--")):
            if step.min() < 0 < step.max():
                panel.contour(*rates_hz, step, [0], colors=colour, linestyles=line, linewidths=1.4)
        for orbit in portrait["orbits"]:
            visits = np.reshape(orbit["rates_hz"], (-1, 2))
            if orbit["period"]:
                loop = np.vstack([visits, visits[:1]])
                panel.plot(*loop.T, "D:", color=INK, mfc=colour, ms=4, mew=0.6, lw=0.8, zorder=3)
            else:
                panel.plot(*visits.T, "D", color=INK, ms=1.2, mew=0, zorder=3)
        _mark_states(panel, method, portrait, curves)
    figure = panel.figure
    style.label(figure, "Rate of neuron 0 (spikes/s)", "Rate of neuron 1 (spikes/s)")
    orbit_key = key("orbit of the map", "D", INK, mfc=GREY, ms=4, linestyle=":", linewidth=0.8)
    nullclines = [key("F₀ = r₀", colour=GREY), key("F₁ = r₁", colour=GREY, linestyle="--")]
    style.legend_above(figure, [*_state_keys(curves, orbit_key), *nullclines])
    return figure
