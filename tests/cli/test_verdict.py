"""The verdict of `check`, and going on from recorded spikes."""

import math
import shlex

import numpy as np
import pytest


def neuron(coupling, baseline_hz=8, tau_ms=(2, 30), **keys):
    return {
        "dt_ms": 1,
        "refractory_ms": 0,
        "history_ms": 200,
        "basis": {"kind": "exponential", "tau_ms": list(tau_ms)},
        "baseline_hz": [baseline_hz],
        "coupling": [[list(coupling)]],
        **keys,
    }


def by_lag(filters, baseline_hz, dt_ms=1, **keys):
    filters = np.array(filters, float)
    form = {"dt_ms": dt_ms, "history_ms": dt_ms * filters.shape[2], "basis": {"kind": "lags"}}
    return {**neuron([]), **form, "baseline_hz": baseline_hz, "coupling": filters.tolist(), **keys}


@pytest.fixture
def check(hawkesweep):
    def run(model, *options):
        path = hawkesweep.write_yaml("m.yaml", model)
        return hawkesweep.json("check", path, "--json", "--methods", "none", *options)

    return run


PLATEAU = neuron([-30, 1.9])


def test_a_model_held_under_the_limit_locks_high(hawkesweep, check):
    report = check(PLATEAU)
    assert report["verdict"] == "locks_high" and not report["simulation"]["diverged"]
    (own,) = report["neurons"]
    assert own["calm_rate_hz"] == pytest.approx(-math.expm1(-0.008) / 0.001)
    assert 200 < own["held_rate_hz"] < 900
    text = hawkesweep("check", "m.yaml", "--methods", "ESCAPE", "--starts", 20).stdout
    assert "locks high" in text and "ever" not in text and "agree" not in text


def test_a_calm_run_is_not_called_safe_for_ever_beside_a_high_state(hawkesweep):
    path = hawkesweep.write_yaml("m.yaml", neuron([-33, 1.2], 1, (1.5, 40)))
    options = ("--methods", "ESCAPE", "--starts", 20, "--duration-s", 5)
    text = hawkesweep("check", path, *options).stdout
    assert "stays calm" in text
    assert "a stable state with the neuron at" in text and "ever." not in text


def test_a_lock_in_a_few_realizations_counts(check):
    report = check(neuron([-30, 1.6], baseline_hz=4), "--realizations", 100)
    assert report["verdict"] == "locks_high"
    assert 0 < report["simulation"]["realizations_locked"] < 100


@pytest.mark.parametrize("blocked", [-500, -math.inf])
def test_a_dead_time_in_the_filter_is_a_refractory_period(hawkesweep, check, blocked):
    tail = 0.5 * np.exp(-np.arange(2, 120) / 60)
    declared = check(by_lag([[[0, 0, *tail]]], [6], refractory_ms=3))
    lifetime = hawkesweep.json("lifetime", "m.yaml", "--json")
    written = check(by_lag([[[blocked, blocked, *tail]]], [6]))
    assert written.pop("dead_time_ms") == 3
    assert written == declared and written["verdict"] == "runs_away"
    assert hawkesweep.json("lifetime", "m.yaml", "--json") == lifetime
    above_the_ceiling = check(by_lag([[[blocked, blocked, *tail]]], [6]), "--limit-hz", 900)
    assert above_the_ceiling["verdict"] == "locks_high"


@pytest.mark.parametrize("coupling", [0, -0.05, 0.02])
def test_wide_bins_saturate_without_running_away(check, coupling):
    report = check(by_lag([[[coupling]]], [40], dt_ms=40))
    assert report["simulation"]["diverged"] and report["verdict"] == "saturated"
    as_counts = check(by_lag([[[coupling]]], [40], dt_ms=40, counts="poisson"))
    assert as_counts["verdict"] == "stays_calm"


def test_no_method_is_said_to_expect_a_runaway_of_a_saturated_model(hawkesweep):
    path = hawkesweep.write_yaml("wide.yaml", by_lag([[[0]]], [40], dt_ms=40))
    verdict, methods = hawkesweep("check", path).stdout.split("raise --limit-hz.")
    assert "is saturated" in verdict and "over limit" in methods and "runaway" not in methods


def test_a_neuron_that_is_only_driven_has_not_locked_or_run_away(check):
    def driven(weight):
        return check(by_lag([[[0.01] * 60, [0] * 60], [[weight] * 60, [0] * 60]], [60, 1]))

    fast = driven(1)
    assert fast["verdict"] == "stays_calm" and fast["neurons"][1]["held_rate_hz"] > 100
    assert driven(3)["verdict"] == "saturated"
    follower = check(by_lag([[[0.2] * 60, [0] * 60], [[0.5] * 60, [0] * 60]], [20, 1]))
    assert follower["verdict"] == follower["neurons"][1]["verdict"] == "runs_away"


def test_a_high_baseline_that_inhibition_keeps_down_is_no_saturation(check):
    report = check(neuron([-14, 2.4], 1500, (20, 100), refractory_ms=2, history_ms=600))
    assert report["verdict"] == "stays_calm"
    assert report["neurons"][0]["calm_rate_hz"] > 400 > report["neurons"][0]["simulated_rate_hz"]


@pytest.mark.parametrize("keys", [{"refractory_ms": 2}, {"counts": "poisson"}])
def test_excitation_that_overcomes_the_inhibition_of_a_high_baseline_is_a_runaway(check, keys):
    def with_rebound(weight):
        return check(by_lag([[[-4] * 4 + [weight] * 20]], [1500], dt_ms=2, **keys))

    assert with_rebound(0)["verdict"] == "stays_calm"
    assert with_rebound(1.5)["verdict"] == "runs_away"


def test_a_lock_counts_from_the_recorded_rate_where_the_baseline_is_far_above_it(check):
    def with_rebound(weight):
        model = by_lag([[[-1e3] + [-1] * 30 + [weight] * 30]], [1500], dt_ms=2, refractory_ms=2)
        return check({**model, "fit": {"units": [{"rate_hz": 50}]}}, "--limit-hz", 300)

    assert with_rebound(0.01)["verdict"] == "stays_calm"
    assert with_rebound(1.5)["verdict"] == "locks_high"


def test_a_strong_input_alone_locks_nothing(check):
    pulse = {"frame_ms": 8000, "values": [[1], [0], [0], [0]], "filters": [[[3.3]]]}
    report = check(neuron([-5, 0.01], input=pulse))
    assert report["verdict"] == "stays_calm" and report["neurons"][0]["held_rate_hz"] > 100


def test_a_fitted_model_is_shown_by_unit_with_the_command_for_a_stable_one(hawkesweep, tmp_path):
    hawkesweep("simulate", "stable", "-o", "calm.csv", "--duration-s", 30)
    random = np.random.default_rng(1)
    bursts = np.arange(0.5, 30, 1.5)[:, None] + np.cumsum(random.uniform(3e-3, 9e-3, (20, 25)), 1)
    calm = np.loadtxt(tmp_path / "calm.csv", delimiter=",", skiprows=1)[:, 1]
    rows = [f"1,{time}" for time in calm] + [f"2,{time}" for time in bursts.ravel()]
    (tmp_path / "my $pikes.csv").write_text("\n".join(["unit,time_s", *rows]))
    hawkesweep("fit", "my $pikes.csv", "-o", "m.yaml", "--ridge", 1, "--history-ms", 100)

    report = hawkesweep.json("check", "m.yaml", "--json", "--methods", "none")
    assert [(n["unit_id"], n["verdict"]) for n in report["neurons"]][1] == ("2", "runs_away")
    assert report["neurons"][1]["recorded_rate_hz"] == pytest.approx(500 / 30, rel=0.1)
    text = hawkesweep("check", "m.yaml", "--methods", "ESCAPE", "--starts", 10).stdout
    assert "unit 2" in text and "neuron 1" not in text
    command = shlex.split(text.splitlines()[-1])
    assert command[:3] == ["hawkesweep", "fit", "my $pikes.csv"] and "--stable" in command
    assert "--history-ms=100" in [word.removesuffix(".0") for word in command]


ECHO = by_lag([[[0] * 5, [0] * 5], [[0, 0, 0, 0, 60], [0] * 5]], [1e-9, 1e-9], dt_ms=10)


@pytest.mark.parametrize("ids", [(0, 1), (1, 2), ("a", "b")])
def test_a_forecast_goes_on_from_the_last_bin(hawkesweep, tmp_path, ids):
    """Neuron 1 echoes neuron 0 five bins later."""
    path = hawkesweep.write_yaml("m.yaml", ECHO)
    rows = [f"{ids[0]},{time}" for time in (3, 6.952, 6.981)] + [f"{ids[1]},7.005"]
    (tmp_path / "past.csv").write_text("\n".join(["unit,time_s", *rows]))
    done = hawkesweep("simulate", path, "--history", "past.csv", "-o", "-")
    assert done.stdout.split() == ["unit,time_s", "1,0.025000"]
    assert "at 7.01 s" in done.stderr
    report = hawkesweep.json("check", path, "--history", "past.csv", "--json", "--methods", "none")
    assert report["simulation"]["mean_rate_hz"] == [0, 1 / 80]


def test_a_forecast_goes_on_in_the_input(hawkesweep, tmp_path):
    flash = {"frame_ms": 20, "values": [[0], [0], [0], [1], [0]], "filters": [[[60]]]}
    path = hawkesweep.write_yaml("m.yaml", by_lag([[[0]]], [1e-9], dt_ms=10, input=flash))
    (tmp_path / "past.csv").write_text("time_s\n0.5\n2.025\n")
    done = hawkesweep("simulate", path, "--history", "past.csv", "-o", "-", "--duration-s", 0.1)
    assert done.stdout.split()[1:] == ["0,0.035000", "0,0.045000"]


@pytest.mark.parametrize(
    "options, message",
    [
        ("--history past.csv", "has 3 units and the model has 2"),
        ("--history past.csv --units 4,5 --initial-rate-hz 1", "not both"),
        ("--history past.csv --units 4,5 -o past.csv", "past.csv"),
        ("--time-unit ms", "--time-unit needs --history"),
    ],
)
def test_a_history_that_does_not_fit_is_refused(hawkesweep, tmp_path, options, message):
    path = hawkesweep.write_yaml("m.yaml", ECHO)
    (tmp_path / "past.csv").write_text("unit,time_s\n4,0.1\n5,0.25\n6,0.3\n")
    output = [] if "-o" in options.split() else ["-o", "-"]
    assert message in hawkesweep("simulate", path, *options.split(), *output, status=2).stderr
