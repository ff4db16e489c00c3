"""`check`, `simulate` and the command line around them."""

import csv
import math
import re

import numpy as np
import pytest

POISSON = {
    "dt_ms": 1,
    "refractory_ms": 2,
    "history_ms": 10,
    "basis": {"kind": "exponential", "tau_ms": [5]},
    "baseline_hz": [100],
    "coupling": [[[0]]],
}


def read_spikes(path):
    with open(path, encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["unit", "time_s"]
    return np.array(rows, float).T


def test_a_model_without_a_filter_fires_at_the_closed_form_rate(hawkesweep):
    report = hawkesweep.json("check", hawkesweep.write_yaml("m.yaml", POISSON), "--json")
    rate_hz = 1 / (0.001 + 0.001 / -math.expm1(-0.1))
    standard_error = math.sqrt(rate_hz / (20 * 80))  # of a Poisson count, which bounds ours
    assert report["simulation"]["mean_rate_hz"] == [pytest.approx(rate_hz, abs=4 * standard_error)]
    assert report["simulation"]["realizations_diverged"] == 0
    for method in ("QR", "QRMF"):
        (point,) = report["predictions"][method]["fixed_points"]
        assert point["rates_hz"] == [pytest.approx(rate_hz, rel=1e-9)]


@pytest.mark.parametrize("name", ["stable", "fragile", "divergent"])
def test_the_examples_are_what_their_names_say(hawkesweep, name):
    report = hawkesweep.json("check", name, "--json", "--methods", "QRMF")
    assert report["predictions"]["QRMF"]["regime"] == name
    assert report["simulation"]["diverged"] == (name != "stable")


def test_the_plain_output_says_whether_how_soon_and_who_agrees(hawkesweep):
    text = hawkesweep("check", "fragile", "--methods", "QR").stdout
    assert re.search(r"runs away: \d+ of 20 realizations of 80 s", text)
    assert re.search(r"first did so after [\d.]+ m?s", text)
    text = hawkesweep("check", "maps-disagree", "--methods", "MF,EME1,QR,QRMF").stdout
    assert "did not run away" in text
    assert "agree: MF, QRMF." in text and "disagree: EME1, QR." in text


def test_the_multistable_example_keeps_either_state_in_simulation(hawkesweep):
    for winner, start in enumerate(["60,0", "0,60"]):
        report = hawkesweep.json(
            "check", "multistable", "--json", "--methods", "QRMF", "--initial-rate-hz", start
        )
        assert report["predictions"]["QRMF"]["multistable"]
        rates_hz = report["simulation"]["mean_rate_hz"]
        assert rates_hz[winner] > 10 * rates_hz[1 - winner]


def test_the_quasiperiodic_example_has_an_orbit_and_no_stable_point(hawkesweep):
    mf = hawkesweep.json("check", "quasiperiodic", "--json", "--methods", "MF")["predictions"]["MF"]
    assert mf["regime"] == "none"
    assert [orbit["periodic"] for orbit in mf["orbits"]] == [False]


def test_results_depend_on_the_seed_and_not_on_the_threads(hawkesweep):
    def output(*options):
        return hawkesweep("check", "fragile", "--json", "--methods", "none", *options).stdout

    assert output("--threads", 1) == output("--threads", 3) != output("--seed", 2)


def test_the_divergence_time_is_where_the_written_spikes_pass_the_limit(hawkesweep, tmp_path):
    report = hawkesweep.json("check", "divergent", "--json", "--methods", "none")
    hawkesweep("simulate", "divergent", "-o", "s.csv", "--duration-s", 5, "--realization", 3)
    _, times_s = read_spikes(tmp_path / "s.csv")
    crowded = times_s[450:] - times_s[:-450] < 0.9995
    expected_s = times_s[450:][crowded][0]
    assert report["simulation"]["divergence_time_s"][3] == pytest.approx(expected_s, abs=0.00051)
    assert np.diff(times_s).min() == pytest.approx(0.002)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows_reads_like_the_clean_one(hawkesweep, tmp_path, encoding):
    clean = hawkesweep.write_yaml("clean.yaml", POISSON)
    text = ("# 5 µs – été\n" + clean.read_text()).replace("\n", "\r\n")
    (tmp_path / "saved.yaml").write_bytes(text.encode(encoding))
    options = ("--json", "--methods", "MF", "--duration-s", 1)
    saved = hawkesweep.json("check", "saved.yaml", *options)
    assert saved == hawkesweep.json("check", clean, *options)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("chekc stable", 'did you mean "check"'),
        ("check", "MODEL is required"),
        ("check stabel", 'did you mean "stable"'),
        ("check missing.yaml", "missing.yaml: cannot read it"),
        ("check stable --duration 5", 'did you mean "--duration-s"'),
        ("check stable --duration-s nan", "--duration-s: expected a finite number"),
        ("check stable --duration-s -1", "--duration-s: expected a number from"),
        ("check stable --realizations 0", "--realizations: expected a number from 1"),
        ("check stable --seed -1", "--seed: expected a whole number from 0"),
        ("check stable --methods qrmf", 'did you mean "QRMF"'),
        ("check stable --initial-rate-hz 1,2", "--initial-rate-hz: expected one rate"),
        ("check stable --initial-rate-hz 600", "from 0 to 500"),
        ("simulate stable -o no/folder.csv", "its folder does not exist"),
    ],
)
def test_bad_usage_exits_with_2_and_names_the_cause(hawkesweep, arguments, message):
    done = hawkesweep(*arguments.split(), status=2)
    assert message in done.stderr and not done.stdout


def test_simulate_does_not_replace_its_model(hawkesweep):
    model = hawkesweep.write_yaml("m.yaml", POISSON)
    before = model.read_bytes()
    hawkesweep("simulate", model, "-o", "m.yaml", status=2)
    assert model.read_bytes() == before


def test_every_command_has_help_with_an_example(hawkesweep):
    listing = hawkesweep("--help").stdout.split("Subcommands:")[1].split("\n\n")[0]
    commands = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    assert {"run", "table", "check", "simulate", "export"} <= set(commands)
    for command in commands:
        assert f"hawkesweep {command}" in hawkesweep(command, "--help").stdout.split("Example:")[1]


def test_under_mpirun_one_rank_speaks_for_run_and_each_for_other_commands(hawkesweep):
    assert hawkesweep("--version", ranks=3).stdout.count("hawkesweep") == 3
    assert hawkesweep("run", "--bad", ranks=3, status=2).stderr.count("unknown option") == 1
