"""The same spikes in every kind of object give the same recording."""

import pickle
from types import SimpleNamespace

import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import scipy.sparse

import hawkesweep as hs


def assert_same(spikes, trains):
    assert len(spikes) == len(trains)
    for found, expected in zip(spikes, trains):
        assert np.allclose(found, expected, rtol=0, atol=1e-9)


def table_of(trains, heading="time_s", scale=1):
    rows = [(unit, time_s * scale) for unit, train in enumerate(trains) for time_s in train]
    return pd.DataFrame(rows, columns=["unit", heading]).sample(frac=1, random_state=0)


def in_trials(trains, count=6, length_s=10):
    return [[train[(train // length_s) == trial] - trial * length_s for train in trains]
            for trial in range(count)]


def counts_of(trains):
    return np.column_stack([np.bincount((t / 0.01).astype(int), minlength=6000) for t in trains])


FORMS = {
    "lists": lambda t: ([list(train[::-1]) for train in t], {}),
    "dict": lambda t: ({10: t[1], 9: t[0]}, {}),
    "milliseconds": lambda t: ([train * 1000 for train in t], {"time_unit": "ms"}),
    "samples": lambda t: ([np.rint(x * 3e4).astype(np.uint64) for x in t], {"sample_rate_hz": 3e4}),
    "padded": lambda t: (pd.DataFrame(t).to_numpy(), {"row_per_unit": True}),
    "table": lambda t: (table_of(t), {}),
    "table in ms": lambda t: (table_of(t, "Spike time (ms)", 1000).set_index("unit"), {}),
    "named columns": lambda t: (table_of(t, "x"), {"time_column": "x", "time_unit": "s"}),
    "timedeltas": lambda t: (table_of(t, "t").assign(t=lambda x: pd.to_timedelta(x.t, "s")), {}),
    "NWB units": lambda t: (pd.DataFrame({"spike_times": t}), {}),
    "quantities": lambda t: ([train * 1000 * pq.ms for train in t], {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_times_in_any_form(form, trains):
    source, options = FORMS[form](trains)
    assert_same(hs.read_spikes(source, **options), trains)


def test_units_keep_their_order_and_can_be_chosen():
    many = [[0.5 + unit / 100, 1.5] for unit in range(12)]
    assert_same(hs.read_spikes(many), many)
    chosen = pickle.loads(pickle.dumps(hs.read_spikes(many, units=[11, 2])))
    assert chosen.unit_ids == ["2", "11"]
    assert_same(chosen, [many[2], many[11]])


def test_counts_fit_as_their_file_does(trains, tmp_path):
    counts, options = counts_of(trains), {"bin_width_ms": 10, "ridge": 1, "quick": True}
    table = pd.DataFrame(counts, columns=["unit_0", "unit_1"])
    table.to_csv(tmp_path / "counts.csv", index=False)
    expected = hs.fit(tmp_path / "counts.csv", **options)
    assert (expected.counts, expected.dt_ms) == ("poisson", 10)
    for source in (counts, table, scipy.sparse.csr_matrix(counts), list(counts.T)):
        assert hs.fit(source, **options) == expected
    assert hs.fit(counts.T, row_per_unit=True, **options) == expected


def test_intervals_act_as_their_file_does(trains, pair, tmp_path):
    (tmp_path / "intervals.csv").write_text("start_s,stop_s\n1,20\n30.5,50\n")
    table_of(trains).to_csv(tmp_path / "spikes.csv", index=False)
    expected = hs.score(pair, tmp_path / "spikes.csv", intervals=tmp_path / "intervals.csv")
    epoch = neo.Epoch([1000, 30500] * pq.ms, durations=[19, 19.5] * pq.s, labels=["a", "b"])
    for intervals in ([(1, 20), (30.5, 50)], epoch, tmp_path / "intervals.csv"):
        for source in (trains, tmp_path / "spikes.csv"):
            assert hs.score(pair, source, intervals=intervals)["units"] == expected["units"]
    assert expected["units"] != hs.score(pair, trains)["units"]


def test_trials_on_their_own_clocks_score_as_on_one(trains, pair):
    events_s, window = np.arange(6) * 10, {"trial_window_s": (0, 10)}
    expected = hs.score(pair, trains, trial_events_s=events_s, **window)["log_likelihood"]
    trials = in_trials(trains)
    table = pd.concat(table_of(trial).assign(trial=n) for n, trial in enumerate(trials))
    block = neo.Block()
    for trial in trials:
        block.segments.append(neo.Segment())
        for train in trial:
            block.segments[-1].spiketrains.append(neo.SpikeTrain(train, 10, "s"))
    for source, options in ((trials, window), (table, window), (block, {}), (block.segments, {})):
        assert hs.score(pair, source, **options)["log_likelihood"] == pytest.approx(expected)


def test_neo_brings_its_unit_of_time_its_ids_and_its_interval(trains):
    segment = neo.Segment()
    for unit, (train, stop_s) in enumerate(zip(trains, (60, 75))):
        segment.spiketrains.append(
            neo.SpikeTrain(train * 1000, stop_s * 1000, "ms", t_start=-500, unit_id=40 + unit))
    for source in (segment, segment.spiketrains, list(segment.spiketrains)):
        spikes = hs.read_spikes(source)
        assert_same(spikes, trains)
        assert spikes.unit_ids == ["40", "41"] and spikes.intervals_s.tolist() == [[-0.5, 60]]
        assert "were all the units observed" in spikes.notes[0]
    assert_same(hs.read_spikes(segment.spiketrains[1]), trains[1:])


def test_a_neo_signal_is_an_input(trains):
    values = np.random.default_rng(0).normal(size=(600, 1))
    signal = neo.AnalogSignal(values, "mV", sampling_period=100 * pq.ms)
    options = {"input_frame_ms": 100, "ridge": 1, "quick": True}
    assert hs.fit(trains, input=signal, **options) == hs.fit(trains, input=values, **options)


def test_stand_ins_for_pynapple(trains):
    """With the attributes that its documentation gives; neither Debian nor conda-forge has it."""
    support = SimpleNamespace(start=np.array([0, 30.0]), end=np.array([20, 60.0]))

    class TsGroup(dict):
        time_support = support

    group = TsGroup(enumerate((SimpleNamespace(t=t, time_support=support) for t in trains), 3))
    spikes = hs.read_spikes(group)
    assert_same(spikes, trains)
    assert spikes.unit_ids == ["3", "4"] and spikes.intervals_s.tolist() == [[0, 20], [30, 60]]

    kept = np.r_[:2000, 3000:6000]
    frame = SimpleNamespace(t=(kept + 0.5) / 100, values=counts_of(trains)[kept], columns=[3, 4],
                            time_support=support)
    binned = hs.read_spikes(frame, bin_width_ms=10)
    assert np.allclose(binned.intervals_s, spikes.intervals_s)
    assert np.array_equal(counts_of(binned)[kept], frame.values)


@pytest.mark.parametrize("source, options, message", [
    (np.ones((50, 2)), {}, "give bin_width_ms"),
    (np.ones((2, 50)), {"bin_width_ms": 1}, "row_per_unit"),
    (np.full((50, 2), 0.5), {"bin_width_ms": 1}, "whole numbers"),
    ([np.arange(50) * 300], {}, "sample_rate_hz"),
    ([[0.1, np.nan]], {}, "nan"),
    ([[], []], {}, "no spikes"),
    ([[[0.1], [0.2]], [[0.1], [0.3]]], {}, "trial_window_s"),
    ([[0.1, 0.2]], {"population": "a"}, "population does not apply"),
    ([[0.1, 0.2]], {"intervals": [(2, 1)]}, "later stop"),
    ([[0.1, 0.2] * pq.mV], {}, "unit 0"),
    (pd.DataFrame({"unit": [1], "time": [0.5]}), {}, "does not state its unit"),
    (pd.DataFrame({"who": [1], "time_s": [0.5]}), {}, "unit_column"),
    (pd.DataFrame({"unit": [1], "time_s": [0.5]}), {"time_unit": "ms"}, "another unit"),
    (pd.DataFrame({"unit": [1], "time_s": [0.5], "trial": [1]}), {}, "trial_window_s"),
    ("absent.csv", {}, "no such file"),
    (3.5, {}, "got a float"),
])
def test_what_is_not_known_is_asked_for(source, options, message):
    with pytest.raises(hs.InputError, match=message):
        hs.read_spikes(source, **options)
