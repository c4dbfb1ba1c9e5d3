"""Whole routing models in the MIP solvers: the licence's size, and loads in which one unit decides."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.exact.brute_force import optimum
from mcpmodel.exact.whole_model import compile_for, solve_exactly
from mcpmodel.ir.routing.statement import state
from mcpmodel_mip import Gurobi, Highs


def close_call(seed, unit):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 3, 4) * unit + random.integers(0, 3, 4)
    capacities = [sizes[:2].sum() + random.integers(-1, 2), sizes[2:].sum() + random.integers(0, 3)]
    distances = random.integers(0, 30, (5, 5)) + random.integers(0, 3, (5, 5)) * unit
    return state(mcp.Instance(capacities, sizes, distances), ["total", "longest"][seed % 2])


@pytest.mark.parametrize("backend", [Highs(), Gurobi()], ids=lambda each: each.name)
@pytest.mark.parametrize("unit", [10**5, 10**8, 10**12])
def test_large_loads_are_held_to_one_unit(backend, unit):
    for seed in range(4):
        incumbent = Incumbent(close_call(seed, unit), time.monotonic() + 600)
        solve_exactly(incumbent, backend, Settings())
        assert incumbent.proved and incumbent.objective == optimum(incumbent.model), seed


@pytest.mark.parametrize(("items", "couriers", "objective"), [(10, 8, "longest"), (29, 4, "total")])
def test_the_default_formulation_fits_the_size_limited_licence(items, couriers, objective):
    plain = compile_for(state(mcp.generate(items, couriers, seed=0), objective), Gurobi()).plain
    assert plain.size < 2000 and sum(len(block.limits) for block in plain.blocks) <= 2000


@pytest.mark.parametrize("strategy", ["auto", "direct"])
def test_a_solver_library_that_fails_to_import_ends_the_command_with_status_2(strategy, tmp_path):
    mcp.write(mcp.generate(4, 2, seed=1), tmp_path / "four.json")
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken/highspy.py").write_text("raise ImportError('libhighs.so is missing')")
    line = f"-m mcpmodel solve four.json --backend highs --strategy {strategy} --threads 1 --time-limit 300"
    variables = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "broken"), *sys.path])}
    done = subprocess.run(
        [sys.executable, *line.split()], capture_output=True, text=True, cwd=tmp_path, env=variables
    )
    assert done.returncode == 2
    assert "highs cannot import its library: libhighs.so is missing" in " ".join(done.stderr.split())
