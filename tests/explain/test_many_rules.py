"""A clash of a few rules is looked for in small groups, however many other rules there are."""

import random
import time
from functools import partial
from itertools import combinations

import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.registry import find_exact
from mcpmodel.exact.clash_candidates import likely_clashes
from mcpmodel.explain.feasibility_oracle import FeasibilityOracle
from mcpmodel.ir.routing import build
from mcpmodel.runtime import workers

ITEMS, COURIERS = 150, 15
#: Each of these routes meets all the other rules.
ROUTES = [list(range(first, ITEMS + 1, COURIERS)) for first in range(1, COURIERS + 1)]
ACROSS = random.Random(0).sample(
    [(a, b) for a, b in combinations(range(1, ITEMS + 1), 2) if (a - b) % 15], 1000
)
OTHERS = {
    "apart": lambda p: [p.item(a).courier != p.item(b).courier for a, b in ACROSS],
    "not before": lambda p: [~p.item(a).before(b) for a, b in ACROSS],
    "before": lambda p: [p.item(a).before(b) for route in ROUTES[1:] for a, b in combinations(route, 2)],
}
CLASHES = {
    "chain": lambda a, b, c: [a.before(b), b.courier == c.courier, a.courier != c.courier],
    "cycle": lambda a, b, c: [a.before(b), b.before(c), c.before(a)],
    "two firsts": lambda a, b, _: [a.position == 1, b.position == 1, a.courier == b.courier],
    "one courier": lambda a, b, _: [a.courier == 1, b.courier == 1, a.courier != b.courier],
}


def crowded(others, clash):
    p = mcp.Problem(
        mcp.Instance([30] * COURIERS, [1] * ITEMS, coordinates=[divmod(k, 12) for k in range(ITEMS + 1)])
    )
    for condition in OTHERS[others](p):
        p.require(condition)
    assert p.check(ROUTES).ok
    for name, condition in zip("abc", CLASHES[clash](*map(p.item, ROUTES[0][:3])), strict=True):
        p.require(condition, name=name)
    return p


@pytest.mark.parametrize("others", OTHERS)
@pytest.mark.parametrize("clash", CLASHES)
def test_the_first_group_is_small_and_holds_the_clash(others, clash):
    model = crowded(others, clash).freeze().model
    group = likely_clashes(model)[0]
    assert len(group) < len(model.rules) / 10
    assert set(build.conjuncts(rule.node for rule in model.rules[-3:])) <= set(group)


@pytest.mark.parametrize("clash", CLASHES)
def test_the_clash_is_proved_from_few_rules(clash):
    model, deadline = crowded("not before", clash).freeze().model, time.monotonic() + 300
    oracle = FeasibilityOracle(find_exact("cpsat"), Settings(), deadline, None)
    names = workers.call(partial(oracle.refuted_rules, model, rough=True), deadline)
    assert {"a", "b", "c"} <= names and len(names) < 100
