"""The commands of the README and of the guide's worked pages, taken from the pages and run."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from manual import ROOT, code_blocks

# In these, every block is run in order. Beneath `$ COMMAND` stands what it prints, or `...`.
WORKED_PAGES = ["docs/guide/tutorial.md", "docs/guide/concepts.md", "docs/guide/own-model.md",
                "docs/reference/python.md"]

NOT_RUN = {"scripts/test": "it runs this test"}


def steps(page):
    """Each command of a page, and the lines that the page shows it printing."""
    for language, text in code_blocks(page):
        text = text.replace("\\\n", "")
        if language == "python":
            yield [sys.executable, "-c", text], []
        elif language == "sh":
            yield from ((shell(line), []) for line in text.splitlines())
        elif language == "console":
            for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, *shown = step.splitlines()
                yield shell(command), shown


def shell(line):
    return ["bash", "-o", "pipefail", "-ec", re.sub(r"\s+# .*", "", line)]


def wording(line):
    """Without its numbers, since the last digits of a fit depend on the processor."""
    return " ".join(re.sub(r"[-−]?\d[\d.,]*(e[-+]?\d+)?", "0", line).split())


def lines_not_printed(shown, printed):
    lines = set(map(wording, printed.splitlines()))
    return [line for line in shown
            if line.strip() not in ("", "...") and wording(line) not in lines]


def follow(page, folder, program):
    """Returns what each command printed."""
    environment = {**os.environ, "PATH": f"{program.parent}:{os.environ['PATH']}",
                   "HAWKESWEEP": str(program), "PYTHONPATH": str(ROOT / "python")}
    outputs = {}
    for command, shown in steps(page):
        if command[-1] in NOT_RUN:
            continue
        done = subprocess.run(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, timeout=900)
        printed = done.stderr + done.stdout
        assert done.returncode == 0, f"{command[-1]}\n{printed}"
        assert lines_not_printed(shown, printed) == [], f"{command[-1]}\n{printed}"
        outputs[command[-1]] = done.stdout
    assert outputs, f"{page} has no command"
    return outputs


@pytest.mark.parametrize("page", WORKED_PAGES)
def test_a_worked_page_prints_what_it_shows(page, program, tmp_path):
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    follow(ROOT / page, tmp_path, program)


def test_a_line_that_is_no_longer_printed_is_noticed():
    shown = ["Wrote 878 spikes", "...", "1   0.25  passes"]
    assert lines_not_printed(shown, "Wrote 1,204 spikes\n1  1e-05  fails\n") == shown[2:]


def shrink(path):
    """Leaves a sweep seconds of work."""
    sweep = yaml.safe_load(path.read_text())
    networks = sweep["networks"]
    if isinstance(networks.get("count"), int):
        networks["count"] = min(networks["count"], 16)
    if isinstance(networks.get("spikes"), dict):
        networks["neurons"] = 2
        networks["spikes"]["microcircuit"] |= {"scale": 0.02, "duration_s": 5}
    sweep["simulation"] = {"realizations": 2, "duration_s": 10}
    path.write_text(yaml.safe_dump(sweep, sort_keys=False))


@pytest.fixture
def small_checkout(hawkesweep):
    """A checkout that is built already, with small sweeps and the user's own spikes.csv."""
    folder = hawkesweep.folder
    for part in ("scripts", "python", "sweeps"):
        shutil.copytree(ROOT / part, folder / part, symlinks=True)
    (folder / "build").mkdir()
    shutil.copy(hawkesweep.path, folder / "build")
    (folder / "scripts/setup").write_text("#!/bin/sh\n")
    for path in folder.glob("sweeps/*.yaml"):
        shrink(path)
    hawkesweep("simulate", "hidden-drive", "-o", "spikes.csv", "--duration-s", 200)
    return folder


def test_the_readme_commands_run(small_checkout):
    outputs = follow(ROOT / "README.md", small_checkout, small_checkout / "build/hawkesweep")
    assert "<img" in (small_checkout / "results/2d-exponential.html").read_text()
    for command in ("scripts/table1", "scripts/table1 --quick"):
        assert len(re.findall(r"\d+ of \d+ \(", outputs[command])) == 4
        assert max(map(len, outputs[command].splitlines())) <= 100


def test_the_cpp_example_prints_what_the_page_shows(program, tmp_path):
    blocks = dict(code_blocks(ROOT / "docs/reference/cpp.md"))
    (tmp_path / "main.cpp").write_text(blocks["cpp"])
    (tmp_path / "CMakeLists.txt").write_text(blocks["cmake"])
    for command in (["--install", program.parent, "--prefix", "prefix"],
                    ["-B", "build", f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}"],
                    ["--build", "build"]):
        subprocess.run(["cmake", *command], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "build/example"], text=True)
    assert lines_not_printed(blocks["text"].splitlines(), printed) == []
