"""`table --compact`, and the rule that counts a map with no stable point as a divergence."""

import re

import h5py
import numpy as np
import pytest

SMALL = ["--set", "networks.count=40", "--set", "simulation={realizations: 2, duration_s: 5}",
         "--set", "model.history_ms=200", "--set", "theory.starts=5"]
# Strong inhibition makes iteration overshoot, so that some maps find no stable point.
OVERSHOOTING = ["--set", "networks.auto=[{uniform: [-12, 0]}, {uniform: [-3, 2]}]"]


@pytest.fixture(scope="module")
def stores(module_hawkesweep):
    def run(name, *settings):
        module_hawkesweep("run", "2d-exponential", "-o", f"{name}.h5", *SMALL, *OVERSHOOTING,
                          "--set", f"name={name}", *settings)

    run("paper")
    run("wider", "--set", "methods=[QR, MF, ESCAPE]", "--set", "published=null")
    run("a-shard-of-a-sweep-with-a-long-name", "--shard", "0/2")
    return module_hawkesweep


def rows_of(text):
    return [re.split(r" {3,}", re.sub(r" +\(", " (", line)) for line in text.splitlines()]


def test_a_cell_has_both_scores_beside_the_published_ones(stores):
    paper, wider = stores.json("table", "paper.h5", "wider.h5", "--format", "json")["sweeps"]
    text = stores("table", "paper.h5", "wider.h5", "--compact").stdout

    def scores(sweep, method):
        row = sweep["methods"][method]
        return f"{100 * row['sensitivity']:.0f}/{100 * row['specificity']:.0f}"

    assert rows_of(text)[:5] == [
        ["", "paper", "wider"],
        ["Diverged", f"{paper['diverged']} of 40 (71 of 512)", f"{wider['diverged']} of 40"],
        ["MF", scores(paper, "MF") + " (72/97)", scores(wider, "MF")],
        ["QR", scores(paper, "QR") + " (86/90)", scores(wider, "QR")],
        [""],
    ]
    assert "left out: MF+1L, EME1, QRMF, ESCAPE" in text


def test_many_sweeps_go_on_below_within_100_columns(stores):
    names = ["paper.h5", "a-shard-of-a-sweep-with-a-long-name.h5"] * 4
    text = stores("table", *names, "--compact").stdout
    assert max(map(len, text.splitlines())) <= 100
    assert text.count("(partial)") == 4 and text.count("(66/100)") == 8


def test_it_is_for_people_only(stores):
    markdown = stores("table", "paper.h5", "--compact", "--format", "markdown").stdout
    assert markdown.startswith("|  | paper |\n| --- | --- |\n| Diverged | ")
    latex = stores("table", "paper.h5", "--compact", "--format", "latex").stdout
    assert latex.startswith("\\begin{tabular}{lr}\n\\hline\n & paper \\\\\n\\hline\nDiverged & ")
    assert "not csv" in stores("table", "paper.h5", "--compact", "--format", "csv", status=2).stderr


@pytest.mark.parametrize("name", ["wider.h5", "a-shard-of-a-sweep-with-a-long-name.h5"])
def test_no_stable_point_can_count_as_divergence(stores, name):
    options = ["--format", "json", "--no-stable-point-diverges"]
    (table,) = stores.json("table", name, *options)["sweeps"]
    assert table["no_stable_point_diverges"]
    stores("merge", name, status=None)
    with h5py.File(stores.folder / name) as store:
        done = store["status"][...] == 1
        diverged, predicted, regime = (store[key][...][done]
                                       for key in ("diverged", "predicted", "regime"))
    is_map = np.array([method != "ESCAPE" for method in table["methods"]])
    alarms = (predicted == 1) | ((regime == 0) & is_map)
    assert (alarms != predicted).any()
    for alarm, row in zip(alarms.T, table["methods"].values()):
        counts = np.bincount(2 * diverged + alarm, minlength=4)
        assert [row[key] for key in ("tn", "fp", "fn", "tp")] == counts.tolist()
