"""`hawkesweep fit`, against independent optimisers and on awkward input."""

import h5py
import numpy as np
import pytest
import yaml

import fit_reference as reference

TRIALS = [(3.0 * n + 0.0007, 3.0 * n + 2.5) for n in range(10)]


def write_spikes(path, trains):
    rows = [f"{unit},{time!r}\n" for unit, times in trains.items() for time in times]
    path.write_text("unit,time_s\n" + "".join(rows))
    return path


def fit(hawkesweep, *arguments):
    report = hawkesweep.json("fit", *arguments, "-o", "model.yaml", "--json")
    return report, yaml.safe_load((hawkesweep.folder / "model.yaml").read_text())


@pytest.fixture
def trains(hawkesweep):
    """Six units in spikes.csv, of which the later ones often follow the first; and trials.csv."""
    random = np.random.default_rng(1)
    leader = np.cumsum(random.gamma(3, 0.02, 500))
    times = [leader]
    for _ in range(5):
        following = leader + random.gamma(2, 0.005, len(leader))
        times.append(np.append(random.uniform(0, 30, 250), following[random.random(500) < 0.3]))
    write_spikes(hawkesweep.folder / "spikes.csv", dict(enumerate(times, start=8)))
    rows = "".join(f"{start},{stop}\n" for start, stop in TRIALS)
    (hawkesweep.folder / "trials.csv").write_text("start_s,stop_s\n" + rows)
    return times


def assert_optimal(report, model, features, spiked, unit, ridge=1):
    ours, _ = reference.objective(reference.parameters(model, unit), features, spiked, ridge)
    assert report["units"][unit]["penalised_log_likelihood"] == pytest.approx(ours, abs=0.01)
    assert ours == pytest.approx(reference.best_objective(features, spiked, ridge), abs=0.01)


def test_a_network_fit_across_gaps_agrees_with_scipy(hawkesweep, trains):
    report, model = fit(hawkesweep, "spikes.csv", "--intervals", "trials.csv", "--ridge", 0.3)
    features, spikes = reference.design(trains, TRIALS)
    assert report["converged"]
    assert [unit["spikes"] for unit in report["units"]] == list(spikes.sum(axis=0))
    for unit in (0, 5):
        assert_optimal(report, model, features, spikes[:, unit], unit, ridge=0.3)


@pytest.mark.filterwarnings("ignore")
def test_an_unpenalised_fit_agrees_with_statsmodels(hawkesweep, trains):
    sm = pytest.importorskip("statsmodels.api")
    options = ["--intervals", "trials.csv", "--ridge", 0, "--units", "9,10"]
    report, model = fit(hawkesweep, "spikes.csv", *options)
    features, spikes = reference.design(trains[1:3], TRIALS)
    family = sm.families.Binomial(sm.families.links.CLogLog())
    peer = sm.GLM(spikes[:, 0], sm.add_constant(features, prepend=False), family).fit()
    assert report["units"][0]["log_likelihood"] == pytest.approx(peer.llf, abs=1e-3)
    assert reference.parameters(model, 0) == pytest.approx(peer.params, abs=0.01)


@pytest.mark.parametrize("places", [[3], [0, 20, 41, 60, 77, 101]])
def test_monkey_units_agree_with_scipy(hawkesweep, shared, places):
    path = shared / "data" / "mc_maze_small.nwb"
    with h5py.File(path) as file:
        units = file["units"]
        order = np.argsort(units["id"][:])[places]
        ids = units["id"][:][order]
        times = np.split(units["spike_times"][:], units["spike_times_index"][:].astype(int))
        intervals = units["obs_intervals"][:int(units["obs_intervals_index"][0])]
    report, model = fit(hawkesweep, path, "--units", ",".join(map(str, ids)), "--ridge", 1)
    features, spikes = reference.design([times[place] for place in order], intervals)
    assert (report["read"]["units"], report["read"]["spikes"]) == (107, 32897)
    assert_optimal(report, model, features, spikes[:, 0], 0)


def test_the_model_file_holds_the_report_and_can_be_checked(hawkesweep, trains):
    report, model = fit(hawkesweep, "spikes.csv", "--units", "10, 9", "--dt-ms", 5)
    assert model["fit"] == report
    assert report["unit_ids"] == ["9", "10"]
    assert report["source"] == ["spikes.csv"]
    assert model["refractory_ms"] == report["settings"]["refractory_ms"] == 5
    assert report["read"]["spikes"] == sum(map(len, trains))
    quantiles = report["units"][0]["ks"]["quantiles"]
    assert len(quantiles) == 50 and quantiles == sorted(quantiles)
    checked = hawkesweep.json("check", "model.yaml", "--methods", "none", "--json")
    assert len(checked["simulation"]["mean_rate_hz"]) == 2


@pytest.mark.parametrize("basis, size", [
    ("lags", 20),
    ("{kind: exponential, tau_ms: [5, 20]}", 2),
    ("{kind: raised_cosine, count: 4, first_peak_ms: 2, last_peak_ms: 20}", 4),
])
def test_any_basis(hawkesweep, trains, basis, size):
    report, model = fit(hawkesweep, "spikes.csv", "--basis", basis, "--history-ms", 40)
    assert report["converged"]
    assert np.shape(model["coupling"]) == (6, 6, size)
    assert all(unit["bits_per_spike"] > 0.1 for unit in report["units"])


def test_it_says_what_it_read_and_dropped(hawkesweep):
    times = list(np.arange(0, 20, 0.1))
    write_spikes(hawkesweep.folder / "s.csv", {"a": times + [5.0, 6.0001], "b": [0.01], "c": [99]})
    done = hawkesweep("fit", "s.csv", "-o", "model.yaml")
    assert "3 units and 204 spikes from 0 s to 99 s" in done.stdout
    assert "count once: 2" in done.stderr
    assert 'no usable spike, which are all but silent in the model: "b"' in done.stderr
    assert "No unit fires from 19.9 s to 99 s" in done.stderr
    assert "nan" not in (hawkesweep.folder / "model.yaml").read_text()


def test_a_stray_time_gets_a_message(hawkesweep):
    write_spikes(hawkesweep.folder / "s.csv", {1: [0.1, 0.5, 2, 1e15]})
    assert "1e+15" in hawkesweep("fit", "s.csv", "-o", "model.yaml", status=2).stderr


@pytest.mark.parametrize("options, message", [
    (["--units", "9,77"], 'no unit "77"'),
    (["--units", ","], "--units"),
    (["--ridge", "-1"], "ridge"),
    (["--dt-ms", "0"], "dt_ms"),
    (["--basis", "splines"], "splines"),
    (["--min-spikes", "9999"], "--min-spikes"),
    (["--max-duration-s", "0.1"], "nothing to fit"),
])
def test_bad_options_are_refused_by_name(hawkesweep, trains, options, message):
    assert message in hawkesweep("fit", "spikes.csv", "-o", "m.yaml", *options, status=2).stderr
    assert not (hawkesweep.folder / "m.yaml").exists()


def test_the_spikes_are_never_overwritten(hawkesweep, trains):
    before = (hawkesweep.folder / "spikes.csv").read_bytes()
    hawkesweep("fit", "spikes.csv", "-o", "./spikes.csv", status=2)
    assert (hawkesweep.folder / "spikes.csv").read_bytes() == before


def test_the_shipped_fit_passes_the_ks_test_and_still_runs_away(hawkesweep, root):
    shipped = yaml.safe_load((root / "sweeps/models/fitted-runaway.yaml").read_text())
    assert shipped["fit"]["units"][0]["ks"]["passed"]
    for name, diverges in [("fitted-runaway", True), ("hidden-drive", False)]:
        checked = hawkesweep.json("check", name, "--methods", "none", "--json")
        assert checked["simulation"]["diverged"] == diverges
