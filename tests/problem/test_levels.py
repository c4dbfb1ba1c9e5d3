"""Objectives in order, against brute force in plain Python."""

from itertools import combinations_with_replacement, pairwise, permutations

import pytest

import mcpmodel as mcp
from mcpmodel.backend.job import Findings
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.problem.results import result_of
from mcpmodel.problem.solving import _with_tidy_times

#: Two pairs on either side of the depot, with a long way across: a second courier saves distance.
MATRIX = [[0, 1, 30, 30, 5], [1, 0, 30, 30, 5], [30, 30, 0, 2, 6], [30, 30, 2, 0, 6], [5, 5, 6, 6, 0]]


def figures(routes):
    lengths = [sum(MATRIX[a - 1][b - 1] for a, b in pairwise([0, *route, 0])) for route in routes]
    return {"used": sum(map(bool, routes)), "total": sum(lengths), "longest": max(lengths)}


def every_plan():
    for order in permutations([1, 2, 3, 4]):
        for cuts in combinations_with_replacement(range(5), 2):
            yield [order[a:b] for a, b in pairwise([0, *cuts, 4])]


def problem():
    p = mcp.Problem(mcp.Instance([9] * 3, [1] * 4, MATRIX))
    used = mcp.sum(c.used for c in p.couriers)
    return p, {"used": used, "total": p.total_distance, "longest": p.longest_distance}


@pytest.mark.parametrize(
    ("backend", "sense", "names"),
    [
        ("auto", 1, ["used", "total"]),
        ("gecode", 1, ["longest", "used", "total"]),
        ("highs", -1, ["used", "longest"]),
        ("pysat", 1, ["total", "used"]),
    ],
)
def test_each_level_is_the_best_that_the_earlier_allow(backend, sense, names):
    p, terms = problem()
    (p.minimize if sense == 1 else p.maximize)([terms[name] for name in names])
    p.prefer(p.item(1).position == 1, penalty=0.5)

    def values(routes):
        found = [figures(routes)[name] for name in names]
        return (*found[:-1], found[-1] + sense * 0.5 * all(route[:1] != (1,) for route in routes))

    best = (min if sense == 1 else max)(map(values, every_plan()))
    result = p.solve(backend, time_limit=200)
    assert (result.status, result.objectives, result.bound, result.stop_reason) == (
        "optimal",
        best,
        best[-1],
        "proof",
    )
    assert p.check(result).result.objectives == best


def test_a_plan_is_not_optimal_while_an_earlier_level_is_unproved():
    p, terms = problem()
    p.minimize([terms["used"], terms["total"]])
    result = p.solve(start=[[1, 2], [3, 4], []], callback=lambda result: result.routes is not None)
    assert (result.status, result.objectives, result.bound) == ("feasible", (2, 25), None)


def test_serving_the_most_comes_before_any_objective():
    p = mcp.Problem(mcp.Instance([5], [2, 2, 4, 9], MATRIX))
    p._serve_most()
    result = p.solve(time_limit=200)
    assert (result.status, result.objectives, result.unserved) == ("optimal", (2, 11), [3, 4])
    assert result.unserved_reasons == {
        3: "No courier has room for it: it takes 4, and the most left is 1.",
        4: "It fits no courier: it takes 9, and the largest capacity is 5.",
    }


def test_the_bound_is_the_last_level_s_when_levels_share_terms():
    p, terms = problem()
    p.minimize([terms["longest"], terms["used"], terms["total"] - 7 * terms["used"]])
    result = p.solve(time_limit=200)
    assert (result.objectives, result.bound) == ((12, 3, 11 + 12 + 12 - 21), 14)


@pytest.mark.parametrize(("wait", "bound"), [(0, 43), (20, None)])
def test_a_bound_on_the_last_level_lapses_if_tidier_times_gain_on_an_earlier_one(wait, bound):
    """A search's bound is a number on the scale of all levels, which holds the earlier ones as they were."""
    p = mcp.Problem(mcp.Instance([9], [1] * 4, MATRIX))
    p.clock.allow_waiting([1], until=99)
    p.minimize([p.courier(1).end, p.total_distance])
    compiled, plan = p.freeze(), Plan(((0, 1, 2, 3),), (5 + wait,))
    value = judge(compiled.model, plan).objective
    result = result_of(compiled, _with_tidy_times(compiled, Findings(plan, value, value - 1), plan))
    assert (result.objectives, result.bound) == ((44, 44), bound)
