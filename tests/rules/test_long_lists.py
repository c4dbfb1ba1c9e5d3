"""Rules about an order, on so many optional items that they take their compact forms."""

import random
from itertools import pairwise

import pytest

import mcpmodel as mcp
from mcpmodel.modelling import chains
from wide_oracle import Script
from wide_verdicts import Comparison

LISTED = list(range(1, 15))


def in_order(route, served):
    return [item for item in route if item in served] == served


def back_to_back(route, served):
    return set(pairwise(served)) <= set(pairwise(route))


RULES = {
    "before": (lambda p: mcp.rules.before(p, LISTED), lambda rs, s: any(in_order(r, s) for r in rs)),
    "consecutive": (
        lambda p: mcp.rules.consecutive(p, LISTED),
        lambda rs, s: any(back_to_back(r, s) for r in rs),
    ),
    "pinned_start": (lambda p: mcp.rules.pinned_start(p, 1, LISTED), lambda rs, s: rs[0][: len(s)] == s),
}


def optional(n):
    p = mcp.Problem(mcp.Instance([0, 0], [0] * n, coordinates=[(x, 0) for x in range(n + 1)]))
    p.allow_unserved(p.items)
    return p


@pytest.mark.parametrize("kind", RULES)
def test_a_long_list_holds_on_the_plans_on_which_plain_python_does(kind):
    (rule, holds), p, draw, answers = RULES[kind], optional(16), random.Random(1), set()
    p.require(rule(p))
    for _ in range(60):
        routes = [sorted(draw.sample(range(1, 17), draw.randint(0, 9))), []]
        for _ in range(draw.randint(0, 2) if routes[0] else 0):
            moved, target = routes[0].pop() if routes[0] else None, draw.choice(routes)
            target[(place := draw.randint(0, len(target))) : place] = filter(None, [moved])
        expected = holds(routes, [item for item in LISTED if any(item in route for route in routes)])
        assert p.check(routes).ok == expected, routes
        answers.add(expected)
    assert answers == {True, False}


@pytest.mark.parametrize("reloads", [0, 1])
@pytest.mark.parametrize("sign", ["{}", "mcp.sum([{}]) == 0"])
@pytest.mark.parametrize(
    "rule", ["before(p, [c, a, b])", "consecutive(p, [c, a, b])", "pinned_start(p, p.couriers[0], [c, a])"]
)
def test_the_solvers_list_the_same_plans_under_the_compact_forms(rule, sign, reloads, monkeypatch):
    monkeypatch.setattr(chains, "_MOST_PAIRED", 0)
    case = {
        "capacities": [2, 3],
        "sizes": [1, 1, 1],
        "distances": [[0, 1, 4, 2], [2, 0, 1, 3], [3, 2, 0, 4], [2, 4, 3, 0]],
        "unserved_penalties": [5, 9, 6],
        "reloads": [reloads, 0],
    }
    Comparison(Script(case, [f"p.require({sign.format(f'mcp.rules.{rule}')})"])).all_plans("pysat")


@pytest.mark.parametrize(("kind", "most"), [("before", 40 * 100), ("consecutive", 100 * 100)])
def test_the_model_of_a_hundred_optional_items_stays_small(kind, most):
    p = optional(100)
    p.require(getattr(mcp.rules, kind)(p, p.items))
    operands, waiting = {}, [rule.node for rule in p.freeze().model.rules]
    while waiting:
        if id(node := waiting.pop()) not in operands:
            operands[id(node)] = len(node.args)
            waiting += node.args
    assert sum(operands.values()) < most
