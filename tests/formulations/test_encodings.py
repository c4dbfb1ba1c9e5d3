"""What each formulation promises beside the right plans: start values, a reading, and a lean size."""

import json
import time

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.backend import Request, Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.registry import find_exact
from mcpmodel.exact.brute_force import all_plans
from mcpmodel.exact.compiling import compile_for
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.formulations import FORMULATIONS
from mcpmodel.formulations.decoding import decode_routes
from mcpmodel.ir.plain.blocks import Rows
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.statement import state
from random_models import random_model


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_start_values_of_a_valid_plan_extend_to_a_solution_of_its_cost(formulation):
    backend = find_exact("pysat")
    for seed in range(25):
        model = random_model(seed, stretches=seed % 2 == 0)
        for plan, objective in list(all_plans(model))[-1:]:
            encoding = compile_for(model, backend, formulation)
            session, found = backend.load(encoding.plain, Settings()), []
            variables, values = np.array(list(encoding.encode(plan).items())).T
            session.add(Rows(np.arange(len(values) + 1), variables, np.ones_like(values), values, True))
            assert session.solve(Request(time.monotonic() + 60, found.append)).status == "optimal", seed
            decoded = encoding.decode(found[-1])
            assert sorted(decoded.routes) == sorted(plan.routes)
            assert judge(model, decoded).objective == encoding.plain.objective.value(found[-1]) == objective
            stored = json.loads(json.dumps(encoding.reading()))
            assert decode_routes(stored, found[-1]) == [list(route) for route in decoded.routes]


def test_ten_items_and_eight_couriers_fit_the_size_limited_licence_of_gurobi():
    plain = compile_for(state(mcp.generate(10, 8, seed=0), "longest"), find_exact("gurobi")).plain
    assert max(plain.size, sum(len(block.limits) for block in plain.blocks)) < 2000


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("items", [2, 4])
def test_no_cycle_of_weightless_items_avoids_the_depot(formulation, items):
    """A counter of log2(n) bits would wrap round on these. The depot is 50 away, and items 1 apart."""
    distances = np.ones((items + 1, items + 1), dtype=int)
    distances[-1, :] = distances[:, -1] = 50
    incumbent = Incumbent(state(mcp.Instance([0, 0], [0] * items, distances)), time.monotonic() + 60)
    solve_exactly(incumbent, find_exact("pysat"), Settings(), formulation)
    assert incumbent.objective == incumbent.bound == 100 + items - 1
