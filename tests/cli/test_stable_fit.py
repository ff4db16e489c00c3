"""`hawkesweep fit --stable`, on spikes whose plain fit runs away."""

import numpy as np
import pytest
import yaml

FIT = ["fit", "spikes.csv", "--json"]


@pytest.fixture(scope="module")
def recorded(module_hawkesweep):
    module_hawkesweep("simulate", "hidden-drive", "-o", "spikes.csv", "--duration-s", 200)
    return module_hawkesweep


def model(hawkesweep, name):
    content = yaml.safe_load((hawkesweep.folder / name).read_text())
    return content["log_baseline_hz"], content["coupling"]


def stabilise(hawkesweep, name, *options):
    return hawkesweep.json(*FIT, "--units", 1, "--stable", "-o", name, *options)


def test_the_fit_just_outlasts_each_horizon_and_pays_more_for_a_longer_one(recorded):
    plain = recorded.json(*FIT, "--units", 1, "-o", "plain.yaml")
    given_up = []
    for horizon_s in (1e5, 1e9):
        report = stabilise(recorded, "stable.yaml", "--horizon-s", horizon_s)
        stable = report["stable"]
        assert stable["changed"] and stable["confirmation"]["realizations_diverged"] == 0
        assert stable["before"]["units"] == plain["units"]
        assert stable["log_likelihood_given_up"] == pytest.approx(
            plain["log_likelihood"] - report["log_likelihood"]
        )
        given_up.append(stable["log_likelihood_given_up"])
        assert stable["grounds"] == "measured"
        assert stable["held_out_bits_kept"] == pytest.approx(
            report["held_out_bits_per_spike"] / plain["held_out_bits_per_spike"])
        lifetime = recorded.json("lifetime", "stable.yaml", "--json", "--seed", 5,
                                 "--limit-hz", stable["confirmation"]["limit_hz"])
        assert horizon_s < lifetime["interval_s"][1] and lifetime["mean_time_s"] < 100 * horizon_s
    assert 0 < given_up[0] < given_up[1]
    simulated = recorded.json(
        "check", "stable.yaml", "--json", "--methods", "none", "--duration-s", 2000
    )["simulation"]
    assert not simulated["diverged"]
    assert simulated["mean_rate_hz"][0] == pytest.approx(plain["units"][0]["rate_hz"], rel=0.1)


def test_a_network_is_stabilised_alike_on_any_number_of_threads(recorded):
    rows = (recorded.folder / "spikes.csv").read_text().splitlines()[1:]
    times = [float(row.split(",")[1]) for row in rows if row.startswith("1,")]
    shifted = [f"{unit},{(t + 50 * unit) % 200:.3f}\n" for unit in range(4) for t in times]
    (recorded.folder / "four.csv").write_text("unit,time_s\n" + "".join(shifted))
    for threads in (1, 2):
        done = recorded(
            "fit", "four.csv", "--stable", "--horizon-s", 1e4, "--max-duration-s", 100,
            "--dt-ms", 4, "--threads", threads, "-o", f"four{threads}.yaml",
        )
    assert "filters were constrained" in done.stdout
    assert model(recorded, "four1.yaml") == model(recorded, "four2.yaml")
    assert recorded.json("lifetime", "four1.yaml", "--json")["interval_s"][1] > 1e4


def test_a_stable_fit_is_left_unchanged(recorded):
    recorded(*FIT, "--units", 0, "-o", "plain0.yaml")
    stable = recorded.json(*FIT, "--units", 0, "--stable", "-o", "same.yaml")["stable"]
    assert not stable["changed"] and stable["log_likelihood_given_up"] == 0
    assert model(recorded, "same.yaml") == model(recorded, "plain0.yaml")


def test_a_chosen_limit_is_the_one_that_is_outlasted(recorded):
    # Unit 0 never runs away, but it often has a busy second.
    limit_hz = 4
    options = ["--limit-hz", limit_hz, "--horizon-s", 1e5]
    stable = recorded.json(*FIT, "--units", 0, "--stable", "-o", "low.yaml", *options)["stable"]
    assert stable["changed"] and stable["confirmation"]["limit_hz"] == limit_hz
    lifetime = recorded.json("lifetime", "low.yaml", "--json", "--limit-hz", limit_hz, "--seed", 5)
    assert 1e5 < lifetime["interval_s"][1] < 1e7


def test_a_rate_that_grows_linearly_lasts_and_predicts_better_than_exp(recorded):
    report = stabilise(recorded, "auto.yaml", "--nonlinearity", "auto", "--horizon-s", 1e4)
    assert "softplus" in report["nonlinearity"]
    scores = {each["nonlinearity"]: each for each in report["candidates"]}
    chosen = scores[report["nonlinearity"]]
    assert chosen["lasting_bits_per_spike"] > scores["exp"]["validation_bits_per_spike"]


def test_a_network_that_would_lock_is_constrained_and_keeps_its_rates(hawkesweep):
    # Within short trials, slow common drive looks like excitation that sustains itself.
    random = np.random.default_rng(2)
    rates_hz = random.gamma(1.5, 6, (200, 1, 1)) * np.ones((1, 500, 4))
    trial, place, unit = np.nonzero(random.random(rates_hz.shape) < rates_hz * 0.002)
    rows = "".join(f"{u},{2 * n + 0.002 * (b + 0.5):.3f}\n" for n, b, u in zip(trial, place, unit))
    (hawkesweep.folder / "spikes.csv").write_text("unit,time_s\n" + rows)
    (hawkesweep.folder / "trials.csv").write_text(
        "start_s,stop_s\n" + "".join(f"{2 * n},{2 * n + 1}\n" for n in range(200)))
    report = hawkesweep.json(*FIT, "--intervals", "trials.csv", "--dt-ms", 4, "--stable",
                             "--nonlinearity", "{kind: softplus, scale_hz: 20}",
                             "--horizon-s", 1e5, "-o", "m.yaml")
    stable = report["stable"]
    assert stable["constrained"] and stable["held_out_bits_kept"] > 0.8
    checked = hawkesweep.json("check", "m.yaml", "--json", "--methods", "none", "--seed", 9,
                              "--duration-s", 500, "--limit-hz", stable["confirmation"]["limit_hz"])
    assert checked["verdict"] == "stays_calm"
    assert checked["simulation"]["mean_rate_hz"] == pytest.approx(
        [unit["rate_hz"] for unit in report["units"]], rel=0.15)


def test_bins_too_wide_for_the_limit_are_not_repaired(hawkesweep):
    times_s = np.cumsum(np.random.default_rng(1).exponential(1 / 30, 6000))
    np.savetxt(hawkesweep.folder / "spikes.csv", times_s, header="time_s", comments="")
    report = hawkesweep.json(*FIT, "--dt-ms", 50, "--stable", "-o", "m.yaml")
    assert report["stable"]["grounds"] == "none" and not report["stable"]["changed"]
    assert any("--counts poisson" in note for note in report["notes"])
    counts = hawkesweep.json(*FIT, "--dt-ms", 50, "--counts", "poisson", "--stable", "-o", "m.yaml")
    assert counts["stable"]["grounds"] == "proved" and not counts["stable"]["changed"]


@pytest.mark.parametrize("options", [
    ["--horizon-s", 1e6],
    ["--horizon-s", 0, "--stable"],
    ["--limit-hz", 100],
    ["--limit-hz", 500, "--stable"],
    ["--limit-hz", "nan", "--stable"],
    ["--limit-hz", 0.5, "--stable"],
])
def test_a_bad_option_is_refused(recorded, options):
    assert options[0] in recorded(*FIT, "-o", "m.yaml", *options, status=2).stderr
