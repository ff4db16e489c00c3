"""Has CMake build the module and the program for a wheel. pyproject.toml says the rest.

CMAKE_ARGS holds further options for CMake. HAWKESWEEP_BUILD_DIR names a finished build, which is
then packed as it is.
"""

import importlib.util
import os
import shlex
import subprocess
import sys
from pathlib import Path

from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
FINISHED_BUILD = os.environ.get("HAWKESWEEP_BUILD_DIR")
BUILD = Path(FINISHED_BUILD or ROOT / "build-wheel" / sys.implementation.cache_tag).resolve()


def compile_all() -> None:
    options = [f"-DPython_EXECUTABLE={sys.executable}", "-DHAWKESWEEP_PYTHON=REQUIRED"]
    if importlib.util.find_spec("pybind11"):
        options.append(f"-Dpybind11_DIR={importlib.import_module('pybind11').get_cmake_dir()}")
    options += shlex.split(os.environ.get("CMAKE_ARGS", ""))
    script = ["bash", str(ROOT / "scripts/setup"), "--build-only", str(BUILD), "--", *options]
    if subprocess.run(script).returncode != 0:
        raise SystemExit(
            "hawkesweep did not build. It needs a C++ compiler and some libraries, which "
            "environment.yml provides without root; see docs/guide/install.md."
        )


def install(component: str, prefix: Path) -> None:
    options = ["--component", component, "--prefix", str(prefix.resolve()), "--strip"]
    subprocess.run(["cmake", "--install", str(BUILD), *options], check=True)


class BuildModule(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if not FINISHED_BUILD:
            compile_all()
        module = Path(self.get_ext_fullpath(extension.name))
        install("python", module.parents[1])
        if not module.is_file():
            raise SystemExit(f"{BUILD} has no module for {sys.executable}")


class InstallProgram(Command):
    """Into the environment's own bin/ and share/, so that the command starts no Python."""

    user_options: list[tuple[str, str, str]] = []

    def initialize_options(self) -> None:
        self.install_dir = None

    def finalize_options(self) -> None:
        self.set_undefined_options("install", ("install_data", "install_dir"))

    def run(self) -> None:
        install("program", Path(self.install_dir))

    def get_outputs(self) -> list[str]:
        return []


setup(
    ext_modules=[Extension("hawkesweep._engine", sources=[])],
    data_files=[("bin", [])],  # Without an entry, install_data would not run.
    cmdclass={"build_ext": BuildModule, "install_data": InstallProgram},
    options={"build": {"build_base": "build-wheel"}},  # build/ is that of scripts/setup.
)
