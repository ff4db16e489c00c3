"""The store through xarray alone, and the package's tables against the program's."""

import math

import numpy as np
import pytest
import xarray as xr

import hawkesweep as hs
from hawkesweep.store import auto_integrals_ms

COUNTS = {"tp": (1, 1), "fn": (1, 0), "fp": (0, 1), "tn": (0, 0)}


@pytest.fixture(scope="module")
def store(pairs):
    return hs.open_store(pairs)


def table_of(hawkesweep, path):
    return hawkesweep.json("table", path, "--format", "json")["sweeps"][0]


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_alone_gives_the_programs_table(hawkesweep, pairs, engine):
    expected = table_of(hawkesweep, pairs)
    assert 5 < expected["diverged"] < 55
    with xr.open_dataset(pairs, engine=engine) as plain:
        assert list(plain.method.values) == list(expected["methods"])
        for count, (diverged, predicted) in COUNTS.items():
            found = ((plain.diverged == diverged) & (plain.predicted == predicted)).sum("network")
            assert list(found.values) == [row[count] for row in expected["methods"].values()]


def test_the_confusion_table_is_the_programs(hawkesweep, pairs, store):
    table = hs.confusion_table(store)
    for method, row in table_of(hawkesweep, pairs)["methods"].items():
        for column in (*COUNTS, "sensitivity", "specificity"):
            assert table.loc[method, column] == pytest.approx(row[column])
        ends = list(table.loc[method, ["sensitivity_low", "sensitivity_high"]])
        assert ends == pytest.approx(row["sensitivity_interval"])


def test_work_still_in_journals_counts_and_the_store_is_untouched(hawkesweep, run_sweep):
    path = run_sweep("chen2018-grid", "methods=[MF]", options=["--shard", "1/200"])
    before = {file: file.read_bytes() for file in path.parent.rglob("*") if file.is_file()}
    table = hs.confusion_table(hs.open_store(path))
    expected = table_of(hawkesweep, path)
    assert 0 < expected["networks"] < 100
    assert list(table.loc["MF", list(COUNTS)]) == [expected["methods"]["MF"][c] for c in COUNTS]
    assert before == {file: file.read_bytes() for file in path.parent.rglob("*") if file.is_file()}


def test_misclassified_networks_and_fixed_points_agree_with_check(hawkesweep, pairs, store):
    wrong = hs.misclassified(store)
    table = hs.confusion_table(store)
    assert (wrong["error"] == "missed").sum() == table["fn"].sum()
    assert len(hs.misclassified(store, "MF+1L")) == table.loc["MF+1L", ["fn", "fp"]].sum()

    case = wrong[wrong["method"] == "MF"].iloc[0]
    hawkesweep("export", pairs, "--network", case["network"], "-o", "model.yaml")
    settings = {"realizations": 4, "duration_s": 10, "network_id": case["network"]}
    result = hs.check(hawkesweep.folder / "model.yaml", methods=["MF"], **settings)
    assert result["simulation"]["realizations_diverged"] == case["realizations_diverged"]
    assert result["predictions"]["MF"]["regime"] == case["regime"]
    points = hs.fixed_points(store).query("method == 'MF' and network == @case.network")
    expected = result["predictions"]["MF"]["fixed_points"]
    assert points[["rate_hz_0", "rate_hz_1"]].values.tolist() == [p["rates_hz"] for p in expected]
    assert list(points["stable"]) == [p["stable"] for p in expected]


def test_a_selection_keeps_its_own_rows(store):
    part = store.sel({"method": ["QRMF"], "network": slice(20, 39)})
    for table in (hs.fixed_points, hs.misclassified):
        expected = table(store).query("method == 'QRMF' and 20 <= network < 40")
        assert len(expected) > 0 and table(part).equals(expected.reset_index(drop=True))


def test_the_paired_test_is_the_exact_sign_test(store):
    right = store["predicted"] == store["diverged"]
    first, second = right.sel({"method": "QRMF"}), right.sel({"method": "MF+1L"})
    b, c = int((first & ~second).sum()), int((second & ~first).sum())
    assert b != c
    tail = sum(math.comb(b + c, k) for k in range(min(b, c) + 1)) / 2 ** (b + c)
    row = hs.compare(store, "QRMF", "MF+1L").loc["accuracy"]
    assert list(row[["only_first", "only_second", "p_value"]]) == pytest.approx([b, c, 2 * tail])
    assert list(hs.compare(store, "MF", "MF")["p_value"]) == [1, 1, 1]
    with pytest.raises(hs.InputError, match="MF, MF\\+1L, QRMF"):
        hs.compare(store, "MF", "QR")


def test_auto_history_integrals_are_geometric_sums_past_the_refractory_period(grid):
    store = hs.open_store(grid)
    ratios = np.exp(-1 / np.array([20, 100]))
    sums_ms = (ratios**3 - ratios**201) / (1 - ratios)
    expected = hs.parameters(store)[["auto_0", "auto_1"]] @ sums_ms
    assert list(auto_integrals_ms(store)[0]) == pytest.approx(list(expected))


def test_filters_as_arrays_give_the_verdicts_of_the_same_model_in_a_basis(root):
    lag_ms = np.arange(1, 501)
    fast, slow = np.exp(-lag_ms / 20), np.exp(-lag_ms / 100)
    filters = [[-fast, -1.1 * slow], [slow, -2 * fast]]
    settings = {"methods": "QR", "realizations": 2, "duration_s": 5}
    ours = hs.check_filters(filters, [32, 5], dt_ms=1, refractory_ms=2, **settings)
    theirs = hs.check(root / "sweeps/models/quasiperiodic.yaml", **settings)
    rates = [each["predictions"]["QR"]["fixed_points"][0]["rates_hz"] for each in (ours, theirs)]
    assert rates[0] == pytest.approx(rates[1])


def test_faults_in_a_model_raise_errors_that_name_them():
    with pytest.raises(hs.InputError, match="shape"):
        hs.check_filters(np.zeros((2, 10)), 5, dt_ms=1)
    with pytest.raises(hs.InputError, match="finite"):
        hs.check_filters([-np.inf, 0], 5, dt_ms=1)
    with pytest.raises(hs.InputError, match="refractory_ms"):
        hs.check_filters(np.zeros(10), 5, dt_ms=1, refractory_ms=1.5)
