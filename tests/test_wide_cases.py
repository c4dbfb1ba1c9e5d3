"""50 cases with depots, shifts, optional items, shipments and trips. Their optima come from brute force."""

import json
import runpy
from functools import cache
from pathlib import Path

import pytest

from mcpmodel.backend import installed_backends
from mcpmodel.formulations import FORMULATIONS
from wide_oracle import Script
from wide_verdicts import Comparison

HERE = Path(__file__).parent
CASES = json.loads((HERE / "wide_cases.json").read_text())
each_case = pytest.mark.parametrize("number", range(len(CASES)), ids=[case["name"] for case in CASES])


@cache
def compared(number):
    """The optimum in the file was found by another brute force than the oracle's."""
    comparison, optimum = Comparison(Script(CASES[number]["instance"], [])), CASES[number]["optimum"]
    assert comparison.best == (None if optimum is None else (optimum,))
    return comparison


@each_case
def test_direct_proves_the_optimum_on_back_ends_and_formulations_in_rotation(number):
    names, formulations = installed_backends(), list(FORMULATIONS)
    compared(number).optimum(names[number % len(names)], formulations[number % len(formulations)])


@each_case
def test_auto_proves_the_optimum(number):
    compared(number).optimum("auto", strategy="auto")


@each_case
def test_a_back_end_written_for_the_first_release_proves_the_optimum(number):
    scipy = runpy.run_path(str(HERE / "released/d237afb/programs/scipy_backend.py"))["SciPy"]()
    compared(number).optimum(scipy)
