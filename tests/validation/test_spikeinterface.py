"""SpikeInterface's real objects, which Debian does not have. With the module built or installed:

    micromamba install -c conda-forge spikeinterface pytest pyyaml
    python -m pytest tests/validation/test_spikeinterface.py
"""

import numpy as np
import pytest

si = pytest.importorskip("spikeinterface.core")
hs = pytest.importorskip("hawkesweep")

RATE_HZ = 10_000.0


def generate(*durations_s):
    return si.generate_ground_truth_recording(
        list(durations_s), sampling_frequency=RATE_HZ, num_channels=2, num_units=3, seed=1)


def test_a_sorting_brings_its_ids_its_rate_and_its_labels():
    frames = {7: np.array([30, 60_000, 90_000]), 12: np.array([300]), 15: np.array([45, 3000])}
    sorting = si.NumpySorting.from_unit_dict(frames, 30_000.0)
    sorting.set_property("quality", ["good", "noise", "mua"])
    spikes = hs.read_spikes(sorting)
    assert spikes.unit_ids == ["7", "15"] and np.allclose(spikes[0], [0.001, 2, 3])
    assert hs.read_spikes(sorting, quality="good").unit_ids == ["7"]


def test_the_recording_or_an_analyzer_says_what_was_observed():
    recording, sorting = generate(30.0)
    analyzer = si.create_sorting_analyzer(sorting, recording, sparse=False)
    assert np.allclose(hs.read_spikes(analyzer).intervals_s, [[0, 30]])
    recording.shift_times(100.0)
    sorting.register_recording(recording)
    spikes = hs.read_spikes(sorting)
    assert np.allclose(spikes.intervals_s, [[100, 130]])
    trains = [sorting.get_unit_spike_train(unit) / RATE_HZ + 100 for unit in sorting.unit_ids]
    assert all(map(np.allclose, spikes, trains))
    assert hs.fit(sorting, ridge=1, quick=True).unit_ids == list(map(str, sorting.unit_ids))


@pytest.mark.parametrize("with_recording", [True, False])
def test_segments_are_kept_apart(with_recording):
    recording, sorting = generate(20.0, 10.0)
    if with_recording:
        sorting.register_recording(recording)
    else:
        sorting = si.NumpySorting.from_sorting(sorting)
    spikes = hs.read_spikes(sorting)
    assert np.diff(spikes.intervals_s).ravel() == pytest.approx([20, 10], abs=0.5)
    assert list(map(len, spikes)) == list(sorting.count_num_spikes_per_unit().values())
