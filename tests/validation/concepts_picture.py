"""Draws docs/guide/concepts.svg from what `hawkesweep curves` and `check` say of shipped models.

    /usr/bin/python3 tests/validation/concepts_picture.py docs/guide/concepts.svg
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
import hawkesweep as hs  # noqa: E402
from hawkesweep.figures import method_colour, save, style  # noqa: E402

REGIMES = {"stable": "one calm state", "fragile": "calm and runaway", "divergent": "only a runaway"}
MAPS = ["MF", "EME1", "QR", "QRMF"]
LOWEST_HZ = 2


def draw_filter(panel, curves):
    lag_ms = curves["filters"]["lag_ms"]
    eta = np.array(curves["filters"]["pairs"][0]["eta"], float)
    panel.axhline(0, color=style.GREY, linewidth=0.8)
    panel.plot(lag_ms, eta, color=style.INK)
    panel.text(25, 0.6 * np.nanmin(eta), "early inhibition")
    panel.text(110, 1.1 * np.nanmax(eta), "late excitation")
    panel.set(xlabel="Time since a spike (ms)", ylabel="Filter η, added to the log rate",
              ylim=(None, 2 * np.nanmax(eta)))


def draw_runaway(panel, curves):
    run = curves["realization"]
    (rate_hz,) = run["rate_hz"]
    panel.stairs(rate_hz, run["window_s"] * np.arange(len(rate_hz) + 1), baseline=None,
                 color=style.INK, linewidth=1)
    panel.axhline(curves["limit_hz"], color=style.GREY, linestyle="--", linewidth=1)
    panel.text(0.03, curves["limit_hz"] - 12, "the limit", va="top",
               transform=panel.get_yaxis_transform())
    panel.set(xlabel="Time (s)", ylabel="Rate (spikes/s)", xlim=(0, run["raster_s"][1]), ylim=0)


def draw_maps(panel, curves, methods):
    rate_hz, span = curves["maps"]["rate_hz"], (LOWEST_HZ, 1.5 * curves["ceiling_hz"])
    panel.plot(span, span, color=style.GREY, linewidth=0.8)
    for method in methods:
        portrait, colour = curves["maps"]["methods"][method], method_colour(method)
        panel.plot(rate_hz, portrait["output_hz"][0], color=colour, label=method)
        for point in portrait["fixed_points"]:
            panel.plot(*2 * point["rates_hz"], "o", color=colour, zorder=3,
                       markerfacecolor=colour if point["stable"] else "white")
    for axis in "xy":
        style.log_scale(panel, axis, *span)
    panel.set(xlabel="Past rate r (spikes/s)", ylabel="Rate that it causes, F(r)")


def draw_methods(panel, model):
    draw_maps(panel, hs.curves(model), MAPS)
    (point,) = hs.check(model, methods=["MF+1L"])["predictions"]["MF+1L"]["fixed_points"]
    panel.plot(*2 * point["rates_hz"], "+", color=style.INK, markersize=11, zorder=4, label="MF+1L")
    panel.legend(loc="upper left")


@style.styled
def picture():
    figure = Figure(figsize=(9.6, 6), layout="constrained")
    panels = figure.subplot_mosaic("ABC;DEF")
    curves = {name: hs.curves(name) for name in REGIMES}
    draw_filter(panels["A"], curves["fragile"])
    draw_runaway(panels["B"], curves["fragile"])
    draw_methods(panels["C"], "maps-disagree")
    titles = {"A": "A model of one neuron", "B": "It runs away",
              "C": "Five methods, another neuron"}
    for letter, (regime, meaning) in zip("DEF", REGIMES.items()):
        assert curves[regime]["maps"]["methods"]["QRMF"]["regime"] == regime
        draw_maps(panels[letter], curves[regime], ["QRMF"])
        titles[letter] = f"{regime.capitalize()}: {meaning}"
    for letter, title in titles.items():
        panels[letter].set_title(f"{letter}  {title}", loc="left")
    return figure


if __name__ == "__main__":
    for path in sys.argv[1:]:
        style.styled(save)(picture(), path)
