"""Brute force is the judge of every solver, so it is held to counts that come from elsewhere."""

import math

import pytest

import mcpmodel as mcp
from mcpmodel.exact.brute_force import (
    all_plans,
    all_routes,
    best_plans,
    candidates,
    count_candidates,
    optimum,
    valid_routes,
)
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Variable
from mcpmodel.ir.routing.nodes import walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.statement import state
from random_models import random_model
from wide_models import every_plan, wide_model

LINE = mcp.Instance([2, 1], [1, 1], [[0, 1, 4], [1, 0, None], [4, 5, 0]])


@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 3), (4, 1), (3, 2), (4, 3)])
def test_every_sharing_comes_once(n, m):
    routes = list(all_routes(n, m))
    assert len(routes) == len(set(routes)) == math.factorial(n + m - 1) // math.factorial(m - 1)
    assert all(len(each) == m and sorted(sum(each, ())) == list(range(n)) for each in routes)


def test_capacities_and_missing_roads_count():
    assert valid_routes(state(LINE)) == {((1, 0), ())}
    assert optimum(state(LINE)) == 5 + 1 + 4
    assert optimum(state(LINE.replace(capacities=[1, 1]))) is None


def test_each_value_of_a_variable_is_tried():
    model = state(LINE).replace(variables=(Variable("x", -2, 1),), objective=build.variable(0, -2, 1))
    assert count_candidates(model) == 6
    assert [objective for _, objective in all_plans(model)] == [-2, -1, 0, 1]


def test_a_deadline_is_an_error_and_no_short_list():
    with pytest.raises(TimeoutError):
        list(all_plans(state(LINE), deadline=0))


def test_random_models_use_every_operation_and_mostly_have_plans():
    models = [random_model(seed) for seed in range(150)]
    both = [*models, *map(wide_model, range(150))]
    nodes = walk(node for model in both for node in (model.objective, *[r.node for r in model.rules]))
    assert {node.op for node in nodes} == set(Op)
    firsts = [(model, next(all_plans(model), None)) for model in models]
    assert 100 < sum(first is not None for _, first in firsts) < 150
    assert all(judge(model, first[0]).valid for model, first in firsts if first)


def test_optional_items_and_own_roads_give_the_plans_of_a_simpler_search():
    for seed in range(40):
        assert dict(all_plans(model := wide_model(seed))) == every_plan(model), seed


def test_reloads_go_in_each_gap_and_only_the_best_count():
    """Each trip takes two of three items, so one reload is needed, in either gap, and a second is waste."""
    far = [[int(a != b) for b in range(4)] for a in range(4)]
    model = state(mcp.Instance([2], [1, 1, 1], far, reloads=[2]))
    assert len(set(candidates(model.network))) == count_candidates(model) == 6 * 4
    assert len(list(all_plans(model))) == 6 * 3
    best = best_plans(model)
    assert set(best) == set(all_routes(3, 1)) and {cost for _, cost in best.values()} == {5}
