"""What the figures draw, read back from their artists, and the curves behind them."""

import numpy as np
import pytest
import yaml
from matplotlib.colors import to_hex

import hawkesweep as hs
from hawkesweep import figures


@pytest.fixture(scope="module")
def fragile():
    return hs.curves("fragile")


def test_every_method_has_its_own_colour(hawkesweep):
    methods = {*hawkesweep.json("check", "stable", "--json")["predictions"], "ESCAPE"}
    assert len({figures.method_colour(method) for method in methods}) == len(methods)


def test_scores_stand_beside_the_published_ones(pairs):
    store = hs.open_store(pairs)
    (axes,) = figures.sensitivity_specificity(store).axes
    colour = figures.method_colour("QRMF")
    marks = [m for m in axes.lines if m.get_marker() == "o" and to_hex(m.get_color()) == colour]
    ours = 100 * hs.confusion_table(store).loc["QRMF", ["specificity", "sensitivity"]]
    assert np.vstack([m.get_xydata() for m in marks]) == pytest.approx(np.array([ours, [100, 66]]))


def test_rasters_put_each_network_in_its_cell(grid):
    store = hs.open_store(grid)
    panels = figures.stability_rasters(store).axes
    simulation, method = (panel.images[0].get_array() for panel in panels)
    assert 0 < simulation.mean() < 1
    assert (simulation == store["diverged"].values.reshape(4, 5).T).all()
    assert (method == store["predicted"].values.reshape(4, 5).T).all()


def test_the_marks_of_the_errors_count_up_to_the_table(pairs):
    store = hs.open_store(pairs)
    expected = hs.confusion_table(store)[["tn", "tp", "fp", "fn"]].values.tolist()
    panels = figures.errors_in_parameter_space(store).axes
    assert [[len(line.get_xdata()) for line in panel.lines] for panel in panels] == expected
    panels = figures.errors_by_integral(store, absolute=True).axes
    stacks = [[layer.get_data() for layer in reversed(panel.patches)] for panel in panels]
    assert [[sum(d.values - d.baseline) for d in stack] for stack in stacks] == expected


def test_lifetimes_are_escapes_against_the_time_simulated_for_each_runaway(run_sweep):
    settings = ["networks.auto=[0, {values: [-1, 1.5]}]", "simulation.realizations=3"]
    store = hs.open_store(run_sweep("chen2018-grid", *settings, "methods=[ESCAPE]"))
    _, dots, beyond = figures.lifetimes(store).axes[0].lines
    expected = [store["simulated_s"].values[1].mean(), store["mean_time_s"].values[1, 0]]
    assert dots.get_xydata() == pytest.approx(np.array([expected]))
    assert len(beyond.get_xdata()) == 0
    estimated = store.assign(lifetime_s=("network", [1e9, 2.5]))
    _, dots, beyond = figures.lifetimes(estimated).axes[0].lines
    assert (list(dots.get_xdata()), list(beyond.get_xdata())) == ([2.5], [1e9])


def test_the_exported_mean_field_map_is_the_closed_form(root, fragile):
    lag_ms = np.arange(2, 501)
    model = yaml.safe_load((root / "sweeps/models/fragile.yaml").read_text())
    weight_s = np.sum(np.exp(-lag_ms[:, None] / [20, 100]) @ model["coupling"][0][0]) / 1000
    rate_hz = np.array(fragile["maps"]["rate_hz"])
    expected = np.minimum(model["baseline_hz"][0] * np.exp(weight_s * rate_hz), 500)
    assert fragile["maps"]["methods"]["MF"]["output_hz"][0] == pytest.approx(expected)


def test_the_exported_runaway_is_the_first_that_check_reports(fragile):
    run = fragile["realization"]
    times_s = hs.check("fragile", methods=[])["simulation"]["divergence_time_s"]
    assert times_s[: run["index"] + 1] == [None] * run["index"] + [run["divergence_time_s"]]
    before_s = run["divergence_time_s"] - np.array(run["spike_times_s"][0])
    assert np.sum((before_s > -1e-3) & (before_s < 1)) == pytest.approx(451, abs=1)
    assert run["rate_hz"][0][-1] > 450


def test_the_phase_plane_has_the_orbit_and_its_grid_is_not_transposed():
    curves = hs.curves("quasiperiodic", duration_s=2)
    rate_hz, mean_field = np.array(curves["maps"]["rate_hz"]), curves["maps"]["methods"]["MF"]
    (own, other), _ = np.array(curves["filters"]["integral_ms"]) / 1000
    expected = 32 * np.exp(own * rate_hz[None, :] + other * rate_hz[:, None])
    assert mean_field["output_hz"][0] == pytest.approx(expected.ravel())
    orbit = np.array(mean_field["orbits"][0]["rates_hz"])
    assert orbit[1:, 0] == pytest.approx(32 * np.exp(orbit[:-1] @ [own, other]))
    lines = figures.phase_plane(curves).axes[0].lines
    assert len(orbit) in [len(line.get_xdata()) for line in lines]
    with pytest.raises(figures.NothingToDraw):
        figures.maps(curves)


def test_a_fit_of_many_units_has_one_ks_panel_and_a_matrix_of_integrals(hawkesweep, tmp_path):
    hs.write_model(tmp_path / "true.yaml", np.zeros((7, 7, 5)), 20, dt_ms=2)
    hawkesweep("simulate", "true.yaml", "--duration-s", 20, "-o", "spikes.csv")
    report = hawkesweep.json("fit", "spikes.csv", "-o", "fit.yaml", "--json")
    curves = hs.curves(tmp_path / "fit.yaml", duration_s=2, realizations=1)
    (axes,) = figures.ks_plot(curves).axes
    assert len(axes.lines) == 7
    assert axes.get_title() == f"{report['ks_passed']} of 7 units pass"
    assert figures.filters(curves).axes[1].images[0].get_array().shape == (7, 7)
    assert len(figures.runaway(curves).axes[1].collections) == 7
