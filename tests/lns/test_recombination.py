"""Set partitioning beside neighbourhood search."""

import time

import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.registry import find_exact
from mcpmodel.ir.routing.model import Plan
from mcpmodel.lns.recombination import Recombination
from mcpmodel.lns.subproblem_solver import SubproblemSolver

#: Each route goes both east and west.
CROSSED = Plan(((0, 3, 5, 6), (1, 2, 4, 7)))


def two_rays(backend, objective=None):
    """Items 1 to 4 lie to the east of the depot, and 5 to 8 to the west."""
    points = [(x, 0) for x in (1, 2, 3, 4, -1, -2, -3, -4, 0)]
    instance = mcp.Instance([4, 4], [1] * 8, coordinates=points, metric="manhattan")
    return mcp.Problem(instance, objective), find_exact(backend)


def solver_of(problem, backend, plan=CROSSED):
    incumbent = Incumbent(problem.freeze().model, time.monotonic() + 30)
    return SubproblemSolver(incumbent, plan, backend, Settings(), None)


@pytest.mark.parametrize("east", [(0, 3), (3, 0)])
def test_the_solver_picks_a_layout_that_keeps_an_order_either_way(east):
    """No step is taken, so the plan of one trip along each ray, 2 x 8 long, comes from the pool."""
    problem, backend = two_rays("highs")
    for first, second in (east, (4, 7)):
        problem.require(mcp.rules.before(problem, [first + 1, second + 1]))
    solver = solver_of(problem, backend, Plan(((*east, 5, 6), CROSSED.routes[1])))
    incumbent = solver.incumbent
    incumbent.offer(solver.solution.plan, "start")
    assert incumbent.objective > 16 and Recombination.suits(solver)
    recombination = Recombination(solver)
    while incumbent.objective > 16 and not incumbent.done:
        recombination.after_step()
        time.sleep(0.001)
    assert incumbent.objective == 16


@pytest.mark.parametrize(
    ("backend", "objective", "ruled"),
    [("pysat", None, True), ("highs", "longest", True), ("highs", None, False)],
)
def test_it_is_for_a_mip_solver_with_a_sum_over_routes_and_side_rules(backend, objective, ruled):
    problem, found = two_rays(backend, objective)
    if ruled:
        problem.require(problem.item(1).courier == problem.item(4).courier)
    assert not Recombination.suits(solver_of(problem, found))
