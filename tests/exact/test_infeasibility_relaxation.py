"""A relaxation must allow every valid plan, and should refute the clashes that people write."""

import time
from functools import partial
from itertools import islice

import pytest

import mcpmodel as mcp
from mcpmodel.backend.protocol import Settings
from mcpmodel.backend.registry import find_exact
from mcpmodel.exact import infeasibility_relaxation
from mcpmodel.exact.brute_force import all_plans
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.runtime import workers
from random_models import random_model


@pytest.mark.parametrize("limit", [None, 4], ids=["whole", "cut short"])
def test_every_valid_plan_solves_the_relaxation(limit, monkeypatch):
    if limit:
        monkeypatch.setattr(infeasibility_relaxation, "_MOST_ASSIGNMENTS", limit)
        monkeypatch.setattr(infeasibility_relaxation, "_MOST_NODES", 5 * limit)
    tried = 0
    for seed in range(60 if limit else 200):
        model = random_model(seed, rules=3, stretches=seed % 5 == 0)
        relaxed, meanings = infeasibility_relaxation.relax(model, rough=seed % 7 == 0)
        for plan, _ in islice(all_plans(model), 0, 120, 5):
            values = tuple(map(Evaluation(model.network, plan).value, meanings))
            assert judge(relaxed, Plan(((0,),), values)).valid, (seed, plan)
            tried += 1
    assert tried > 100


INSTANCE = mcp.Instance([50] * 12, [3] * 100, coordinates=[(k % 10 * 10, k // 10 * 10) for k in range(101)])
R = mcp.rules
CLASHES = {
    "chain": lambda p: [R.together(p, [1, 2, 3]), R.apart(p, [1, 3])],
    "cycle": lambda p: [R.before(p, [1, 2, 3]), R.consecutive(p, [3, 1])],
    "two firsts": lambda p: [R.together(p, [1, 2, 3]), R.first(p, [1, 3])],
    "last but earlier": lambda p: [R.before(p, [1, 2]), R.last(p, [1])],
    "couriers": lambda p: [R.only_couriers(p, [1, 2, 3], [4, 5]), R.apart(p, [1, 2, 3])],
    "overload": lambda p: [R.together(p, range(1, 18))],
    "too few stops": lambda p: [R.max_stops(p, 9), R.max_couriers(p, 11)],
    "too many stops": lambda p: [R.min_stops(p, 9), R.use_all(p)],
    "out of reach": lambda p: [R.max_distance(p, 250)],
    "windows": lambda p: [R.together(p, [1, 10]), R.time_window(p, [1, 10], 200, 280)],
}


@pytest.mark.parametrize("name", CLASHES)
def test_a_clash_is_refuted_and_its_parts_are_not(name):
    def refuted(count):
        p, deadline = mcp.Problem(INSTANCE), time.monotonic() + 120
        p.require(CLASHES[name](p)[count:])
        model = p.freeze().model
        return workers.call(
            partial(infeasibility_relaxation.refutes, model, find_exact("cpsat"), Settings(), deadline),
            deadline,
        )

    assert refuted(0)
    assert not refuted(1)
