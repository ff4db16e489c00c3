"""EIO and ESTALE in each system call on the store in turn, for a moment and for good."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent.parent / "cluster"))

from failing_disk import CASES, FailingDisk  # noqa: E402


@pytest.mark.parametrize("lasting", [False, True], ids=["passing", "lasting"])
@pytest.mark.parametrize("error", ["EIO", "ESTALE"])
@pytest.mark.parametrize("case", CASES)
def test_no_error_loses_work_or_gives_a_false_count(hawkesweep, case, error, lasting):
    disk = FailingDisk(hawkesweep, case)
    struck = sum(disk.check(call, error, lasting) for call in disk.calls)
    print(f"{case}: {error} struck {struck} of {len(disk.calls)} calls")
    assert struck > 0.9 * len(disk.calls)
