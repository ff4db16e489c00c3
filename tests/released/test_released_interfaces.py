"""Programs in C++ and Python that were written against the release work, however they found it."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import usage

NO_DEFAULT = "<class 'inspect._empty'>"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def output_of(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options)


@pytest.fixture(scope="module")
def clone(root, tmp_path_factory):
    """A real clone of the files as they are now, with links as links."""
    folder = tmp_path_factory.mktemp("git")
    shutil.copytree(root, folder / "origin", symlinks=True, ignore=lambda parent, names: [
        name for name in names
        if parent == str(root) and name.startswith(("build", "results", "tests", "."))])
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in ("init -q", "add .", "commit -qm All", "clone -q . ../clone"):
        output_of(*git, *step.split(), cwd=folder / "origin")
    return folder / "clone"


def beside(user, **variables):
    return {"cwd": user.folder, "env": {**os.environ, "HAWKESWEEP": str(user.path), **variables}}


def accepts_the_same_calls(old, new):
    """Each is a list of a parameter's name, kind and default."""
    positional = [[name for name, kind, _ in each if kind in POSITIONAL] for each in (old, new)]
    old_defaults, new_defaults = ({name: value for name, _, value in each} for each in (old, new))
    required = {name for name, kind, value in new if value == NO_DEFAULT and "VAR" not in kind}
    return (positional[1][:len(positional[0])] == positional[0]
            and set(old_defaults) <= set(new_defaults)
            and all(new_defaults[name] == value
                    for name, value in old_defaults.items() if value != NO_DEFAULT)
            and required <= set(old_defaults))


def check_user_script(user, recorded, python_path):
    found = json.loads(output_of(sys.executable, usage.HERE / "user_script.py",
                                 **beside(user, PYTHONPATH=str(python_path))))
    assert found["file"].startswith(str(python_path))
    assert usage.lost_keys(recorded["python"]["keys"], usage.keys_of(found["results"])) == []
    new = found["signatures"]
    assert [name for name, old in recorded["python"]["signatures"].items()
            if name not in new or not accepts_the_same_calls(old, new[name])] == []


def test_the_package_works_from_pythonpath(user, recorded, clone):
    check_user_script(user, recorded, clone / "scripts")


def test_the_package_installs_from_the_scripts_folder(user, recorded, clone):
    site = user.folder / "site"
    output_of(sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps",
              "--no-build-isolation", "--target", site, "./scripts", cwd=clone)
    check_user_script(user, recorded, site)
    assert list(site.glob("hawkesweep/report/*.css")) and (site / "bin/hawkesweep-report").exists()


def test_the_report_script_takes_its_flags(user, clone):
    output_of(clone / "scripts/report", "fitted-unfinished.h5", "models/cosine.yaml", "--output",
              "page.html", "--figures", "figures", "--format", "svg", "--seed", 2,
              "--duration-s", 2, "--realizations", 1, "--methods", "MF", **beside(user))
    assert "<img" in (user.folder / "page.html").read_text()
    assert list(user.folder.glob("figures/cosine-*.svg"))


def test_a_cmake_project_builds_against_the_installed_library(user):
    prefix, build = user.folder / "prefix", user.folder / "consumer"
    output_of("cmake", "--install", user.path.parent, "--prefix", prefix)
    output_of("cmake", "-S", usage.HERE / "consumer", "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", build)
    assert output_of(build / "consumer", cwd=user.folder) == "all as released\n"


def test_a_changed_signature_is_noticed():
    first, second = (["a", POSITIONAL[1], NO_DEFAULT], ["b", POSITIONAL[1], "1"])
    assert accepts_the_same_calls([first], [first, second])
    for changed in ([second, first], [first], [first, ["b", POSITIONAL[1], "2"]],
                    [first, second, ["c", "KEYWORD_ONLY", NO_DEFAULT]]):
        assert not accepts_the_same_calls([first, second], changed)
