"""CI's check of skips, on reports that the real pytest and GoogleTest wrote."""

import subprocess
import sys

from check_skips import faults_in

PYTHON_TESTS = """import pytest
def test_runs(): pass
def test_expected(): pytest.skip("the reference programs and public data are not in x")
def test_quiet(): pytest.importorskip("a_module_that_is_absent")
"""

CPP_TESTS = """#include <gtest/gtest.h>
TEST(A, Runs) {}
TEST(A, Expected) { GTEST_SKIP() << "this processor has no AVX-512"; }
TEST(A, Quiet) { GTEST_SKIP(); }
TEST(A, DISABLED_Forgotten) {}
"""


def test_a_skipped_python_test_or_file_is_a_fault(tmp_path):
    (tmp_path / "test_a.py").write_text(PYTHON_TESTS)
    (tmp_path / "test_b.py").write_text("import pytest\npytest.importorskip('absent_too')\n")
    subprocess.run([sys.executable, "-m", "pytest", "--junitxml=a.xml"], cwd=tmp_path, check=True)
    whole_file, one_test = faults_in(tmp_path)
    assert "absent_too" in whole_file and "test_quiet" in one_test


def test_a_skipped_or_disabled_googletest_is_a_fault(tmp_path):
    (tmp_path / "a.cpp").write_text(CPP_TESTS)
    subprocess.run(["c++", "a.cpp", "-lgtest_main", "-lgtest"], cwd=tmp_path, check=True)
    subprocess.run(["./a.out", "--gtest_output=xml:a.xml"], cwd=tmp_path, check=True)
    quiet, disabled = faults_in(tmp_path)
    assert "A.Quiet" in quiet and "Forgotten: disabled" in disabled


def test_a_runner_that_wrote_no_report_fails_the_check(root, tmp_path):
    done = subprocess.run([sys.executable, root / "tests/check_skips.py", tmp_path],
                          capture_output=True, text=True)
    assert done.returncode == 1 and "reports no test" in done.stderr
