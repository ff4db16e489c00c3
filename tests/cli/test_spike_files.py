"""Spike files through `hawkesweep fit`, written by NumPy, pandas and h5py as users write them."""

import h5py
import numpy as np
import pandas as pd
import pytest
import yaml

SAMPLES_PER_MS = 30


@pytest.fixture
def spikes():
    """Every spike is on a multiple of 0.4 ms, so one in five is on the edge of a bin."""
    random = np.random.default_rng(5)
    samples = 12 * np.sort(random.choice(75_000, 900, replace=False))
    return pd.DataFrame({"unit": random.choice([3, 10], len(samples)), "sample": samples})


def fitted(hawkesweep, *arguments):
    hawkesweep("fit", *arguments, "-o", "model.yaml")
    model = yaml.safe_load((hawkesweep.folder / "model.yaml").read_text())
    return {key: value for key, value in model.items() if key != "fit"}


def test_the_same_spikes_give_the_same_model_in_every_format_and_unit(hawkesweep, spikes, tmp_path):
    ms = spikes["sample"] / SAMPLES_PER_MS
    spikes[["unit"]].assign(time_s=ms / 1000).round(4).to_csv(tmp_path / "s.csv", index=False)
    pd.DataFrame({"Time (ms)": ms, "Cluster ID": spikes["unit"] * 1.0}).sample(
        frac=1, random_state=0
    ).to_csv(tmp_path / "ms.csv", sep=";", decimal=",", encoding="utf-16")
    np.savetxt(tmp_path / "us.txt", np.c_[spikes["unit"], np.round(ms * 1000)])
    np.savetxt(tmp_path / "nest.gdf", np.c_[spikes["unit"], ms], "%d\t%.3f")
    columns = {unit: pd.Series(times.values) for unit, times in ms.groupby(spikes["unit"])}
    pd.DataFrame(columns).to_csv(tmp_path / "wide.csv")
    with h5py.File(tmp_path / "sonata.h5", "w") as file:
        file["spikes/v1/node_ids"] = spikes["unit"].to_numpy(np.uint64)
        file["spikes/v1/timestamps"] = ms
    phy = tmp_path / "phy"
    phy.mkdir()
    np.save(phy / "spike_times.npy", np.asfortranarray(spikes[["sample"]], np.uint64))
    np.save(phy / "spike_clusters.npy", spikes["unit"].to_numpy(np.int32))
    (phy / "params.py").write_text("sample_rate = 30000.\n")

    expected = fitted(hawkesweep, "s.csv")
    for arguments in (
        "ms.csv",
        "us.txt --time-unit us",
        "nest.gdf",
        "wide.csv --time-unit ms",
        "sonata.h5",
        "phy",
    ):
        assert fitted(hawkesweep, *arguments.split()) == expected, arguments


def test_a_doubt_or_a_stray_time_ends_with_a_message(hawkesweep, tmp_path):
    for text, message in (
        ("unit,time\n1,0.5\n1,2.5\n", "--time-unit"),
        ("unit,time_s\n1,0.5\n1,1e15\n", "1e+15"),
    ):
        (tmp_path / "spikes.csv").write_text(text)
        assert message in hawkesweep("fit", "spikes.csv", "-o", "model.yaml", status=2).stderr
        assert not (tmp_path / "model.yaml").exists()
