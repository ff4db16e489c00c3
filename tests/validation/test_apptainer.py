"""Apptainer builds the definition's last stage on a local Debian root, and runs the main job.

The .deb comes from the present build, in the place of the first stage, whose steps
test_container.py carries out. Root makes the Debian root, with mmdebstrap; the image is built and
run by the user nobody. Apptainer is on conda-forge.
"""

import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest

from test_container import call, make_base


def test_the_image_runs_the_main_job(root, program):
    if os.geteuid() != 0 or not (shutil.which("mmdebstrap") and shutil.which("apptainer")):
        pytest.skip("an image from a local root takes root, mmdebstrap and apptainer")
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        home.chmod(0o755)  # apt downloads as a user of its own
        last_stage = (root / "docker/hawkesweep.def").read_text().split("Stage: final")[1]
        last_stage = re.sub(r"%files from build\n\s+/out", f"%files\n    {home}/out", last_stage)
        (home / "image.def").write_text(f"Bootstrap: localimage\nFrom: {home}/base\n{last_stage}")
        make_base(home / "base", "bookworm")
        shutil.rmtree(home / "base/dev")  # A user can make no device; Apptainer brings the host's.
        call("cpack", "--config", program.parent / "CPackConfig.cmake", "-B", home / "out")
        shutil.rmtree(home / "out/_CPack_Packages")
        shutil.copy(root / "docker/steps", home / "out")
        call("chown", "-R", "nobody:", home)

        def apptainer(*arguments):
            return call("apptainer", *arguments, cwd=home, user="nobody", group="nogroup",
                        extra_groups=[], env={"HOME": name, "PATH": os.environ["PATH"]})

        apptainer("build", "--mksquashfs-args", "-Xcompression-level 1", "image.sif", "image.def")
        # --unsquash needs no FUSE, which many machines deny their users.
        run = ("run", "--unsquash", "--home", name, "image.sif")
        apptainer(*run, "run", "2d-exponential", "-o", "2d.h5")
        (table,) = json.loads(call(program, "table", home / "2d.h5", "--format", "json"))["sweeps"]
        assert table["networks"] == 512 and 0 < table["diverged"] < 512
