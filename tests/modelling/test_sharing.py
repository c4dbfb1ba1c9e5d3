"""Rules that are built on one another translate into a model of linear size, with the same meaning."""

import operator
from itertools import accumulate, pairwise, permutations

import pytest

import mcpmodel as mcp
from mcpmodel.errors import BackendError
from mcpmodel.ir.routing.nodes import walk
from mcpmodel.modelling import sharing
from small_problems import all_routes, line

#: How a running value grows by a leg and a position, as an expression and in plain Python.
STEPS = {
    "sum": (operator.add, operator.add, False),
    "any": (operator.or_, operator.or_, False),
    "all": (lambda a, b: a & ~b, lambda a, b: a and not b, False),
    "max": (mcp.max, max, True),
    "min": (mcp.min, min, True),
}


def running(p, kind, count):
    step, _, numeric = STEPS[kind]
    pairs = list(permutations(p.items, 2))[:count]
    return list(accumulate([a.position - b.position if numeric else p.leg(a, b) for a, b in pairs], step))


@pytest.mark.parametrize("kind", STEPS)
@pytest.mark.parametrize("order", ["forwards", "backwards", "at once"])
def test_running_values_take_linear_room(kind, order, monkeypatch):
    monkeypatch.setattr(sharing, "COPIES_ALLOWED", 500)
    p = mcp.Problem(mcp.generate(30, 3, seed=1))
    values = running(p, kind, 400)
    if order == "at once":
        p.minimize(mcp.max(values) if kind == "sum" else mcp.sum(values))
    else:
        for value in values if order == "forwards" else values[::-1]:
            p.require(value + p.item(1).distance <= 50)
    model = p.freeze().model
    size = sum(len(node.args) for node in walk([model.objective, *[rule.node for rule in model.rules]]))
    assert size < 40 * 400  # Flat, it is 200 * 400 or more.


@pytest.mark.parametrize("kind", STEPS)
@pytest.mark.parametrize("backend", ["cpsat", "pysat", "highs"])
def test_shared_parts_mean_the_same(kind, backend, monkeypatch):
    monkeypatch.setattr(sharing, "COPIES_ALLOWED", 0)
    monkeypatch.setattr(sharing, "SHORT", 1)
    instance = line(capacities=[10, 10])
    p = mcp.Problem(instance)
    weights = [3, -5, 7, -2, 9, -8, 4]
    values = running(p, kind, len(weights))
    p.require(value <= 2 for value in values)
    p.minimize(p.total_distance + mcp.sum(w * abs(value) for w, value in zip(weights, values, strict=True)))
    _, step, numeric = STEPS[kind]
    plain, costs = mcp.Problem(instance), []
    for routes in all_routes(instance):
        place = {item: k for route in routes for k, item in enumerate(route)}
        legs = {leg for route in routes for leg in pairwise(route)}
        pairs = list(permutations([1, 2, 3, 4], 2))[: len(weights)]
        found = list(accumulate([place[a] - place[b] if numeric else (a, b) in legs for a, b in pairs], step))
        if max(found) <= 2 and (check := plain.check(routes)):
            costs.append(check.result.objective + sum(map(operator.mul, weights, map(abs, found))))
    result = p.solve(backend, "direct", threads=1)
    assert (result.status, result.objective) == ("optimal", min(costs))


def test_translation_ends_at_the_time_limit_unless_a_start_plan_would_be_lost():
    p = mcp.Problem(mcp.Instance([40], [1] * 40, coordinates=[(k, 0) for k in range(41)]))
    p.require(value <= 99 for value in running(p, "sum", 1200))
    result = p.solve(time_limit=1e-6)
    assert (result.status, result.stop_reason) == ("unknown", "time limit")
    assert "translated" in result.notes[0]
    with pytest.raises(BackendError, match="time_limit"):
        p.plans(time_limit=1e-6)
    assert p.solve(time_limit=1e-6, start=[list(range(1, 41))]).objective == 80
