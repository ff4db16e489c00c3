"""Fixtures for the tests that run the real program."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parent.parent


class Program:
    """Runs hawkesweep in a test's own folder."""

    def __init__(self, path, folder):
        self.path = path
        self.folder = folder

    def command(self, *arguments, ranks=None):
        """The command line, under mpirun if `ranks` is given."""
        launcher = []
        if ranks:
            launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-np", str(ranks)]
            launcher += ["--allow-run-as-root"] if os.geteuid() == 0 else []
        return [*launcher, str(self.path), *map(str, arguments)]

    def __call__(self, *arguments, status=0, ranks=None, **options):
        """Runs to the end, and asserts the exit status unless that is None."""
        options = {"cwd": self.folder, "timeout": 600, "stdin": subprocess.DEVNULL, **options}
        done = subprocess.run(
            self.command(*arguments, ranks=ranks), capture_output=True, text=True, **options
        )
        assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
        return done

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, **options).stdout)

    def write_yaml(self, name, content):
        path = self.folder / name
        path.write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")
        return path


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def program():
    path = Path(os.environ.get("HAWKESWEEP", ROOT / "build" / "hawkesweep")).resolve()
    assert path.is_file(), f"{path} is missing; scripts/setup builds it"
    return path


@pytest.fixture
def hawkesweep(program, tmp_path):
    return Program(program, tmp_path)


@pytest.fixture(scope="module")
def module_hawkesweep(program, tmp_path_factory):
    """The same, for fixtures that the tests of one file share."""
    return Program(program, tmp_path_factory.mktemp("module"))


@pytest.fixture(scope="session")
def shared():
    """The folder of reference programs and public data, which is not part of the project."""
    path = Path(os.environ.get("HAWKESWEEP_SHARED", ROOT.parent / "shared"))
    if not (path / "reference").is_dir():
        pytest.skip(f"the reference programs and public data are not in {path}")
    return path
