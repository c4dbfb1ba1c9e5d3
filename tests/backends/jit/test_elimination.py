"""Eliminating a variable keeps the best value of every set of routes."""

import pytest

import mcpmodel as mcp
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel_jit.elimination import eliminate, fits
from random_models import random_model
from wide_models import every_plan


def best_by_routes(model):
    best = {}
    for plan, value in every_plan(model).items():
        best[plan.routes] = min(value, best.get(plan.routes, value))
    return best


def assert_equivalent(model):
    reduction = eliminate(model)
    assert best_by_routes(reduction.model) == best_by_routes(model)
    for plan, value in every_plan(reduction.model).items():
        verdict = judge(model, reduction.restored(plan))
        assert (verdict.valid, verdict.objective) == (True, value)
    return sum(map(len, reduction.rounds))


def test_random_models():
    assert (
        sum(assert_equivalent(random_model(seed, n=2, m=2, variables=2, rules=2)) for seed in range(80)) > 15
    )


SPELLINGS = {
    "a ceiling": lambda p, x: ([x >= c.stops for c in p.couriers], x),
    "a floor": lambda p, x: ([x <= c.stops for c in p.couriers], -x),
    "a multiple": lambda p, x: ([2 * x >= p.couriers[0].stops + 2], x),
    "an equation": lambda p, x: ([x == p.item(1).position, x != 2], abs(x - 2)),
    "a condition": lambda p, x: ([p.couriers[0].serves(1).implies(x >= p.item(2).position)], x),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_helper_variables_go(name):
    p = mcp.Problem(mcp.generate(items=3, couriers=2, seed=1, tightness=0.3))
    rules, cost = SPELLINGS[name](p, p.int_var(0, 2))
    p.require(rules)
    p.minimize(p.total_distance + 5 * cost)
    assert assert_equivalent(p.freeze().model) == 1


def test_a_rule_may_be_the_very_node_that_the_objective_is():
    p = mcp.Problem(mcp.generate(items=2, couriers=1, seed=1, tightness=0.3))
    p.require(x := p.bool_var())
    p.minimize(x)
    assert assert_equivalent(p.freeze().model) == 1


@pytest.mark.parametrize("step", [1, 2])
def test_a_chosen_start_follows_its_arrival(step):
    p = mcp.Problem(
        mcp.Instance([2], [1, 1], [[0, 1, 1], [2, 0, 1], [1, 3, 0]], unserved_penalties=[None, 9])
    )
    p.clock.allow_waiting(at=p.items, until=6, step=step)
    p.require(p.item(1).start >= 2)
    p.penalize(mcp.sum(item.start for item in p.items))
    assert assert_equivalent(p.freeze().model) == 2


def test_a_definition_that_would_pass_64_bits_is_not_put_in():
    p = mcp.Problem(mcp.generate(4, 2, seed=1))
    x = p.int_var(0, 4)
    p.require(x >= 10**12 * p.item(1).distance - 10**13)
    p.minimize(10**9 * x)
    model = p.freeze().model
    assert fits([model.objective]) and fits([eliminate(model).model.objective])


@pytest.mark.parametrize("couriers", [2, 3])
def test_a_rule_on_two_items_loses_its_courier_only_if_it_binds_all(couriers):
    p = mcp.Problem(mcp.generate(4, 3, seed=1, tightness=0.2))
    a, b = p.items[:2]
    p.require(~(c.serves(a) & c.serves(b)) for c in p.couriers[:couriers])
    reduced = eliminate(model := p.freeze().model).model
    assert reduced.structure.apart == [(0, 1)] * (couriers == 3)
    assert every_plan(reduced) == every_plan(model)
