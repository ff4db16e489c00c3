"""The page, as headless Chromium shows it."""

import json
import shutil
import subprocess

import h5py
import pytest
from browser import chromium

from hawkesweep.report import write_report
from hawkesweep.report.command import main

MARKUP = """<img src=x.png><script>document.title='ran'</script> $\\nope$ & "q" ../up"""


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def shown_figures(tab):
    return tab.value("[...document.images].filter(i => i.naturalWidth > 0).map(i => i.alt)")


def test_the_browser_sees_a_request_when_there_is_one(tab, tmp_path):
    (tmp_path / "page.html").write_text("<img src=absent.png>")
    assert tab.open(tmp_path / "page.html") == [(tmp_path / "absent.png").as_uri()]
    assert shown_figures(tab) == []


def test_a_sweeps_page_is_whole_offline_wide_and_narrow(hawkesweep, root, tab, pairs, tmp_path):
    command = [root / "scripts/report", pairs, "-o", "page.html", "--figures", "figures"]
    subprocess.run(command, cwd=tmp_path, check=True)
    diverged = hawkesweep.json("table", pairs, "--format", "json")["sweeps"][0]["diverged"]
    for width in (1200, 375):
        assert tab.open(tmp_path / "page.html", width) == []
        assert len(shown_figures(tab)) == 7
        assert tab.value("document.documentElement.scrollWidth") <= width
    text = tab.value("document.body.innerText")
    assert text.startswith(f"{diverged} of 60 networks ran away")
    assert "hawkesweep run" in text and "tau_ms" in text
    assert [f.read_bytes()[:4] for f in (tmp_path / "figures").iterdir()] == [b"%PDF"] * 7


def test_the_shipped_fit_passes_the_test_and_runs_away(tab, tmp_path):
    folder = tmp_path / "figures"
    finding = write_report("fitted-runaway", tmp_path / "page.html", folder, ["png"], methods="QR")
    assert finding.startswith("The model passes the KS test and yet runs away")
    assert tab.open(tmp_path / "page.html") == []
    assert shown_figures(tab) == ["One realization", "Goodness of fit", "Filters", "The maps"]
    assert [f.read_bytes()[1:4] for f in folder.iterdir()] == [b"PNG"] * 4


def test_partial_stores_with_an_empty_class_keep_users_words_as_text(tab, run_sweep, tmp_path):
    settings = [f"name={json.dumps(MARKUP)}", "networks.auto=[-8, {from: -3, to: -1, step: 0.1}]"]
    calm = run_sweep("chen2018-grid", *settings, "methods=[MF]", options=["--shard", "0/2"])
    failed = run_sweep("chen2018-grid", "networks.auto=[9, 3]", "methods=[]")
    with h5py.File(failed, "r+") as file:
        file["status"][0], file["failure_row"][0] = 2, 0
        for name, value in (("failure_network", 0), ("failure_message", MARKUP + " failed")):
            file[name].resize((1,))
            file[name][0] = value
        file["failure"].resize((1,))

    write_report([calm, failed], tmp_path / "page.html", tmp_path / "figures", ["svg"])
    assert tab.open(tmp_path / "page.html", 375) == []
    assert tab.value("document.scripts.length") == 0
    assert "Stability across the grid" in shown_figures(tab)
    assert len(list((tmp_path / "figures").glob("*.svg"))) == len(shown_figures(tab))
    text = tab.value("document.body.innerText")
    assert f"{MARKUP}: None of " in text and f"{MARKUP} failed" in text
    assert text.count("This store is partial") == 2 and "No network has finished" in text
    assert "nan" not in text


def test_a_hundred_thousand_networks_make_a_page_that_can_be_mailed(tab, run_sweep, tmp_path):
    store = run_sweep(
        "2d-exponential",
        "model={dt_ms: 10, refractory_ms: 10, history_ms: 40, "
        "basis: {kind: exponential, tau_ms: [50]}}",
        "networks={kind: random, count: 100000, neurons: 1, log_baseline_hz: {uniform: [1, 3]}, "
        "auto: [{uniform: [-2, 3]}]}",
        "simulation={realizations: 1, duration_s: 2}",
        "methods=[MF]",
        "theory.starts=0",
    )
    assert "of 100,000 networks" in write_report(store, tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 2e6
    assert tab.open(tmp_path / "page.html") == []
    assert len(shown_figures(tab)) == 7


def test_bad_input_ends_with_status_2_and_loses_nothing(pairs, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(pairs, "store.h5")
    (tmp_path / "cut.h5").write_bytes(pairs.read_bytes()[:3000])
    (tmp_path / "model.yaml").write_text("dt_ms: soon\n")
    (tmp_path / "report.html").write_text("the last report")
    h5py.File("other.h5", "w").close()
    for arguments, message in (
        ("absent.h5", "no such file"),
        ("cut.h5", "damaged"),
        ("other.h5", "not a store"),
        ("model.yaml", "dt_ms"),
        ("store.h5 -o store.h5", "overwrite"),
        ("store.h5 --format gif", "gif"),
        ("store.h5 --seed 3", "its own seed"),
    ):
        assert main(arguments.split()) == 2
        assert message in capsys.readouterr().err
    assert (tmp_path / "store.h5").read_bytes() == pairs.read_bytes()
    assert (tmp_path / "report.html").read_text() == "the last report"
