"""Exits with 1 if a test did not run for a reason that expected_skips.txt does not list.

usage: check_skips.py FOLDER...    each with JUnit reports, from pytest or GoogleTest
"""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree


def expected_reasons():
    lines = Path(__file__).with_name("expected_skips.txt").read_text().splitlines()
    return [re.compile(line) for line in lines if line and not line.startswith("#")]


def reason_not_run(case):
    """None for a test that ran."""
    if case.get("status") == "notrun":
        return "disabled"
    skip = case.find("skipped")
    return None if skip is None else " ".join((skip.text or skip.get("message", "")).split())


def faults_in(folder):
    cases = [case for report in sorted(Path(folder).glob("*.xml"))
             for case in ElementTree.parse(report).iter("testcase")]
    if not cases:
        return [f"{folder} reports no test"]
    expected = expected_reasons()
    return [f"unexpected skip of {case.get('classname')}.{case.get('name')}: {reason}"
            for case in cases
            if (reason := reason_not_run(case)) is not None
            and not any(pattern.search(reason) for pattern in expected)]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit("\n".join(fault for folder in sys.argv[1:] for fault in faults_in(folder)) or 0)
