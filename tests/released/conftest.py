"""The two promises: what was written against the release works, and what it stored opens."""

import json
import tarfile

import pytest

import usage


@pytest.fixture(scope="session")
def recorded():
    """What the release answered."""
    return json.loads(usage.RECORD.read_text())


@pytest.fixture
def user(hawkesweep):
    """Today's program, in a folder of the files that the release wrote."""
    with tarfile.open(usage.SAVED_FILES) as archive:
        archive.extractall(hawkesweep.folder)
    return hawkesweep
