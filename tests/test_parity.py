"""Random expression trees: every formulation on every exact back end, against brute force."""

import itertools

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.backend.registry import find_exact
from mcpmodel.exact.brute_force import all_plans, optimum, valid_routes
from mcpmodel.formulations import FORMULATIONS
from mcpmodel.ir.routing.nodes import walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.statement import state
from random_models import random_model
from random_problems import RandomProblem
from verdicts import hold_against_plain_python, in_worker, listed_plans, proved_optimum

each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)


def seeds(count, backend, formulation):
    """Each pair has problems of its own."""
    first = 10_000 + 1000 * list(FORMULATIONS).index(formulation) + 10 * (sum(backend.encode()) % 100)
    return range(first, first + count)


def test_the_translation_of_a_tree_has_the_plans_and_costs_of_plain_python():
    operations = set()
    for seed in range(250):
        drawn = RandomProblem(seed)
        compiled, found = drawn.problem.freeze(), {}
        for plan, cost in sorted(all_plans(compiled.model), key=lambda pair: -pair[1]):
            found[tuple(map(tuple, compiled.labels(plan)))] = compiled.objective(cost)
        assert found == {routes: float(cost) for routes, cost in drawn.plans().items()}, seed
        operations |= {node.op for node in walk(rule.node for rule in compiled.model.rules)}
    # The scripts of test_wide_parity.py draw the other three.
    assert operations == set(Op) - {Op.SERVED, Op.FLOOR_DIVIDE, Op.REMAINDER}


@each_formulation
def test_trees_of_the_public_api_have_the_plans_and_the_optimum_of_plain_python(formulation, mcp_backend):
    count = 8 if mcp_backend in ("cpsat", "pysat", "gurobi") else 2
    for seed in seeds(count, mcp_backend, formulation):
        print("RandomProblem", seed)
        drawn = RandomProblem(seed)
        hold_against_plain_python(drawn, drawn.plans(), find_exact(mcp_backend), formulation, in_worker)


@each_formulation
def test_models_with_fixed_stretches_have_the_plans_and_the_optimum_of_brute_force(formulation, mcp_backend):
    backend = find_exact(mcp_backend)
    models = (random_model(seed, stretches=True) for seed in seeds(100, mcp_backend, formulation))
    for model in itertools.islice((each for each in models if 2 <= len(valid_routes(each)) <= 16), 2):
        assert in_worker(proved_optimum, model, backend, formulation) == optimum(model)
        plans = in_worker(listed_plans, model, backend, formulation)
        assert {plan.routes for plan in plans} == valid_routes(model)


@each_formulation
@pytest.mark.parametrize("unit", [1000, 10**7])
def test_distances_near_multiples_of_one_unit_get_the_optimum(unit, formulation, mcp_backend):
    """Gurobi's presolve cut off the best of these 24 tours, from the equations that `successor` lowers to."""
    units = [[0, 3, 1, 3, 2], [3, 0, 3, 3, 2], [3, 1, 0, 1, 3], [2, 2, 3, 0, 2], [3, 2, 1, 1, 0]]
    rests = [[0, 0, 2, 0, 2], [0, 0, 3, 1, 3], [3, 0, 0, 3, 1], [0, 2, 2, 0, 1], [2, 0, 2, 3, 0]]
    model = state(mcp.Instance([16], [6, 2, 4, 4], np.array(units) * unit + rests))
    assert in_worker(proved_optimum, model, find_exact(mcp_backend), formulation) == 7 * unit + 8


def test_cpsat_loses_no_plan_of_element_constraints():
    """With its presolve on, CP-SAT 9.15 finds one of this problem's two plans."""
    drawn = RandomProblem(4250)
    hold_against_plain_python(drawn, drawn.plans(), find_exact("cpsat"), "successor", in_worker)
