"""The store as others read it, and the tables made from it."""

import csv
import io
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy.stats import binomtest
from small_sweeps import cheap_sweep, column, small_sweep

RUN = ("run", "sweep.yaml", "-o", "store.h5")
ENGINES = ["h5netcdf", "netcdf4"]
METHODS = ["MF", "MF+1L", "QR"]
PUBLISHED = {
    "source": "A paper",
    "networks": 512,
    "diverged": 71,
    "methods": {"MF": {"sensitivity": 0.72, "specificity": 0.97}},
}


@pytest.fixture(scope="module")
def store(module_hawkesweep):
    sweep = {**small_sweep(200, methods=METHODS), "published": PUBLISHED}
    module_hawkesweep.write_yaml("sweep.yaml", sweep)
    module_hawkesweep(*RUN)
    return module_hawkesweep.folder / "store.h5"


def table_of(hawkesweep, path, *options):
    return hawkesweep.json("table", path, "--format", "json", *options)["sweeps"][0]


@pytest.mark.parametrize("orbits", [False, True])
@pytest.mark.parametrize("engine", ENGINES)
def test_the_table_from_xarray_equals_the_programs(hawkesweep, store, engine, orbits):
    data = xr.load_dataset(store, engine=engine)
    table = table_of(hawkesweep, store, *["--orbits-diverge"] * orbits)
    diverged = data.divergence_time_s.notnull().any("realization")
    assert (diverged == data.diverged).all()
    assert (table["networks"], table["diverged"]) == (200, diverged.sum())
    alarms = (data.predicted == 1) | (orbits & (data.orbit_count > 0))
    assert (alarms != data.predicted).any() == orbits
    for method, row in table["methods"].items():
        alarm = alarms.sel({"method": method})
        cells = [diverged & alarm, diverged & ~alarm, ~diverged & alarm, ~diverged & ~alarm]
        assert [row[key] for key in ("tp", "fn", "fp", "tn")] == [cell.sum() for cell in cells]
        for name, right, wrong in (("sensitivity", "tp", "fn"), ("specificity", "tn", "fp")):
            test = binomtest(row[right], row[right] + row[wrong])
            assert row[name] == test.k / test.n
            assert row[f"{name}_interval"] == pytest.approx(test.proportion_ci(method="wilson"))


@pytest.mark.parametrize("engine", ENGINES)
def test_xarray_sees_every_dataset_with_its_dimensions(store, engine):
    data = xr.load_dataset(store, engine=engine)
    with h5py.File(store) as file:
        assert set(file) == {*data.variables, "fixed_point", "orbit", "failure"}
    assert data.coupling.dims == ("network", "target", "source", "basis")
    assert data.rate_hz.dims == ("network", "realization", "neuron")
    assert data.method.values.tolist() == METHODS
    assert data.regime.attrs["flag_meanings"] == "none stable fragile divergent"
    assert data.regime.attrs["flag_values"].tolist() == [0, 1, 2, 3]
    assert (data.rate_hz == data.spike_count / data.simulated_s).all()
    assert data.attrs["format_version"] == 1 and "seed: 7" in data.attrs["sweep_yaml"]

    stable = np.zeros((200, len(METHODS)), int)
    owners = (data.fixed_point_network.values, data.fixed_point_method.values)
    np.add.at(stable, owners, data.fixed_point_stable.values)
    assert (stable == data.stable_fixed_point_count).all()
    assert ((data.regime == 0) == (stable == 0)).all() and set(np.unique(data.regime)) > {0, 1}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_partial_store_with_no_methods_and_a_text_column_opens(hawkesweep, engine):
    model = {**small_sweep(1)["model"], "baseline_hz": [5], "coupling": [[[-1, 0]]]}
    hawkesweep.write_yaml("modèle.yaml", model)
    networks = {"kind": "files", "paths": ["modèle.yaml"] * 2}
    hawkesweep.write_yaml("sweep.yaml", {"networks": networks, "methods": []})
    store = hawkesweep.folder / "store.h5"
    hawkesweep(*RUN, "--shard", "1/2")
    assert xr.load_dataset(store, engine=engine).path.values.tolist() == ["", ""]
    hawkesweep("merge", store, status=3)
    data = xr.load_dataset(store, engine=engine)
    assert data.path.values.tolist() == ["", "modèle.yaml"] and data.predicted.shape == (2, 0)
    assert data.diverged.values.tolist() == [-1, 0] and data.rate_hz[0].isnull().all()
    table = table_of(hawkesweep, store)
    assert (table["networks"], table["diverged"], table["methods"]) == (1, 0, {})
    assert table["partial"]
    for form in ("text", "csv", "markdown", "latex"):
        assert "partial" in hawkesweep("table", store, "--format", form).stdout


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("form", ["text", "markdown", "latex"])
def test_tables_for_people_have_counts_intervals_and_published_figures(
    hawkesweep, store, form, copies
):
    row = table_of(hawkesweep, store)["methods"]["MF"]
    text = hawkesweep("table", *[store] * copies, "--format", form).stdout
    low, high = (f"{100 * bound:.1f}" for bound in row["sensitivity_interval"])
    assert text.count(f"({low}-{high})") >= copies
    assert text.count("published: 71 of 512") == copies
    assert {str(row["tp"]), str(row["tn"]), "72", "97"} < set(text.split()) and "A paper" in text


def test_csv_has_the_figures_of_json(hawkesweep, store):
    table = table_of(hawkesweep, store)
    rows = list(csv.DictReader(io.StringIO(hawkesweep("table", store, "--format", "csv").stdout)))
    assert [row["published_sensitivity"] for row in rows] == ["0.72", "", ""]
    for row, (method, figures) in zip(rows, table["methods"].items(), strict=True):
        assert row["method"] == method and row["partial"] == "false"
        for key in ("tp", "fn", "fp", "tn", "sensitivity", "specificity"):
            assert float(row[key]) == figures[key]
        assert float(row["specificity_high"]) == figures["specificity_interval"][1]


def test_an_empty_class_has_no_sensitivity(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(3))
    assert "undefined" in hawkesweep(*RUN).stdout
    row = table_of(hawkesweep, "store.h5")["methods"]["MF"]
    assert (row["sensitivity"], row["specificity"]) == (None, 1)


def test_a_name_stays_text(hawkesweep):
    name = '=1+2, "a" | <b>_x_ & 5% \\input{f} $\n# é'
    hawkesweep.write_yaml("sweep.yaml", {**cheap_sweep(1), "name": name})
    hawkesweep(*RUN)
    assert table_of(hawkesweep, "store.h5")["name"] == name
    csv_text, markdown, latex = (
        hawkesweep("table", "store.h5", "--format", form).stdout
        for form in ("csv", "markdown", "latex")
    )
    assert next(csv.DictReader(io.StringIO(csv_text)))["sweep"] == "'" + name.replace("\n", " ")
    assert r'| =1+2, "a" \| &lt;b&gt;\_x\_ &amp; 5% \\input{f} \$ \# é |' in markdown
    assert r"\textbar{} \textless{}b\textgreater{}\_x\_ \& 5\% " in latex
    assert r"\textbackslash{}input\{f\} \$ \# é" in latex


VERSION_1 = Path(__file__).with_name("version_1")


def test_a_store_of_version_1_opens(hawkesweep):
    table = table_of(hawkesweep, VERSION_1 / "unfinished.h5")
    assert (table["total"], table["networks"], table["failed"]) == (12, 8, 0)


def test_an_unfinished_sweep_of_version_1_resumes(hawkesweep):
    shutil.copytree(VERSION_1, hawkesweep.folder, dirs_exist_ok=True)
    store = hawkesweep.folder / "unfinished.h5"
    assert column(store, "status").sum() == 4
    assert "8 of 12 networks done" in hawkesweep("run", "sweep.yaml", "-o", store).stderr
    hawkesweep("run", "sweep.yaml", "-o", "clean.h5")
    for name in ("status", "log_baseline_hz", "coupling"):
        assert np.array_equal(column(store, name), column(hawkesweep.folder / "clean.h5", name))


def test_a_later_version_is_refused(hawkesweep, store):
    for name in ("sweep.yaml", "store.h5"):
        shutil.copy(store.with_name(name), hawkesweep.folder)
    with h5py.File(hawkesweep.folder / "store.h5", "r+") as file:
        file.attrs["format_version"] = 3
    for command in (RUN[:-1], ("table",), ("status",), ("merge",)):
        errors = hawkesweep(*command, "store.h5", status=2).stderr
        assert "format version is 3" in errors and "newer release" in errors
