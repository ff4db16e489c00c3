"""What `check` says of ESCAPE."""

import math

import pytest

OPTIONS = ("--methods", "ESCAPE", "--starts", 20)


def test_the_time_and_the_burst_of_a_fragile_model(hawkesweep):
    report = hawkesweep.json("check", "fitted-runaway", "--json", *OPTIONS)
    escape, simulation = report["predictions"]["ESCAPE"], report["simulation"]
    assert escape["diverges"] and escape["regime"] == "fragile" and escape["converged"]
    total_s = sum(time_s or 80 for time_s in simulation["divergence_time_s"])
    assert 0.1 < escape["mean_time_s"] * simulation["realizations_diverged"] / total_s < 10
    assert not escape["contradicted"]
    assert escape["log_mean_time_s"] == pytest.approx(math.log(escape["mean_time_s"]))

    burst = escape["burst"]
    (rates_hz,) = burst["rates_hz"]
    assert rates_hz[0] < 20 and rates_hz[-1] >= 450
    assert burst["spikes"] > 5 * burst["usual_spikes"]
    text = hawkesweep("check", "fitted-runaway", *OPTIONS).stdout
    assert f"the neuron fires about {burst['spikes']:.0f} spikes" in text


def test_a_stable_model_never_runs_away(hawkesweep):
    escape = hawkesweep.json("check", "stable", "--json", *OPTIONS)["predictions"]["ESCAPE"]
    assert (escape["diverges"], escape["mean_time_s"], escape["burst"]) == (False, None, None)
    assert "no runaway state" in hawkesweep("check", "stable", *OPTIONS).stdout


def test_a_divergent_model_needs_no_burst(hawkesweep):
    assert "It takes no burst" in hawkesweep("check", "divergent", *OPTIONS).stdout


def test_a_rectified_runaway_is_seen_where_it_holds_itself_above_its_threshold(hawkesweep):
    # In the runaway, the second neuron's inhibition alone would silence the first.
    model = {
        "dt_ms": 2, "refractory_ms": 2, "history_ms": 300,
        "basis": {"kind": "exponential", "tau_ms": [10, 50]},
        "nonlinearity": {"kind": "rectified", "scale_hz": 10, "power": 2},
        "baseline_hz": [7, 3],
        "coupling": [[[-0.34, 0.59], [-0.21, -0.03]], [[-0.16, 0.21], [-0.69, 0.42]]],
    }
    path = hawkesweep.write_yaml("model.yaml", model)
    report = hawkesweep.json("check", path, "--json", "--methods", "QRMF,ESCAPE")
    assert report["simulation"]["diverged"]
    assert all(prediction["diverges"] for prediction in report["predictions"].values())
