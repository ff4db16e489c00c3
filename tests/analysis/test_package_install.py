"""The package installs offline, and works away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

import hawkesweep as hs

OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture
def clone(root, tmp_path):
    """A repository of the package's present files, so that building leaves nothing in ours."""
    clone = tmp_path / "clone"
    shutil.copytree(root / "scripts", clone / "scripts", ignore=shutil.ignore_patterns("__py*"))
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "The package"]):
        run(*git, *step)
    return clone


def install(requirement, site):
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", site, requirement)
    return {"cwd": site.parent, "env": {**os.environ, "PYTHONPATH": str(site)}}


def test_the_wheel_writes_a_report_even_without_the_program(clone, grid, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "-w", tmp_path, clone / "scripts")
    (wheel,) = tmp_path.glob("*.whl")
    outside = install(wheel, tmp_path / "site")
    outside["env"]["HAWKESWEEP"] = "absent"
    finding = run(tmp_path / "site/bin/hawkesweep-report", grid, **outside)
    assert "of 20 networks ran away" in finding
    page = (tmp_path / "report.html").read_text()
    assert page.count("<img") == 6 and page.count("is not drawn: the program absent") == 2
    assert (tmp_path / "site/hawkesweep/py.typed").exists()


def test_a_git_url_gives_a_package_of_the_programs_version(hawkesweep, clone, tmp_path):
    outside = install(f"git+{clone.as_uri()}#subdirectory=scripts", tmp_path / "site")
    script = """import hawkesweep, importlib.metadata
print(hawkesweep.__file__, importlib.metadata.version("hawkesweep"))
print(hawkesweep.check("stable", methods="QR")["simulation"]["mean_rate_hz"][0])"""
    file, version, rate_hz = run(sys.executable, "-c", script, **outside).split()
    assert file.startswith(str(tmp_path / "site"))
    assert version in hawkesweep("--version").stdout.split()
    assert float(rate_hz) == hs.check("stable", methods=[])["simulation"]["mean_rate_hz"][0]
