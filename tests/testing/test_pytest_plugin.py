"""The plug-in, as a user's own pytest run meets it."""

import subprocess
import sys


def run(folder, source, *flags):
    (folder / "test_theirs.py").write_text(source)
    command = [sys.executable, "-m", "pytest", "-v", "-rs", "-p", "no:cacheprovider", *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_run_that_does_not_use_it_imports_nothing_more(tmp_path):
    source = """
import sys
def test_it():
    assert {"mcpmodel", "numpy", "mcpmodel_pytest"} & set(sys.modules) == {"mcpmodel_pytest"}
"""
    done = run(tmp_path, source)
    assert done.returncode == 0, done.stdout


def test_the_fixture_runs_over_the_back_ends_and_shows_a_missing_one_without_hypothesis(tmp_path):
    source = """
import sys
sys.modules["hypothesis"] = None
import pytest
import mcpmodel.testing
from mcpmodel.backend import Availability
from mcpmodel_sat import Z3
Z3.availability = lambda self: Availability(None, "pip install z3-solver")

def test_it(mcp_backend):
    assert mcp_backend != "z3"

@pytest.mark.parametrize("mcp_backend", ["mine"])
def test_own(mcp_backend):
    assert mcp_backend == "mine"
"""
    out = run(tmp_path, source, "-p", "no:hypothesispytest").stdout
    assert "7 passed, 1 skipped" in out and "test_it[gecode] PASSED" in out, out
    assert "z3 is not installed. To get it: pip install z3-solver" in out


def test_the_flag_chooses_back_ends(tmp_path):
    source = "def test_it(mcp_backend):\n    pass\n"
    out = run(tmp_path, source, "--mcp-backend=sat", "--mcp-backend=highs").stdout
    assert "2 passed" in out and "test_it[pysat]" in out and "test_it[highs]" in out, out
    misspelt = run(tmp_path, source, "--mcp-backend=higs")
    assert misspelt.returncode != 0 and "Did you mean 'highs'?" in misspelt.stdout


def test_the_flag_narrows_the_assertions_that_name_no_back_end(tmp_path):
    source = """
import mcpmodel as mcp
from mcpmodel.testing import assert_parity

def test_it():
    p = mcp.Problem(mcp.generate(2, 1))
    for given, asked in (None, ["pysat", "auto"]), ("cpsat", ["cpsat"]):
        assert [each.backend for each in assert_parity(p, given, time_limit=600).answers[1:]] == asked
"""
    done = run(tmp_path, source, "--mcp-backend=sat", "--mcp-backend=auto")
    assert done.returncode == 0, done.stdout
