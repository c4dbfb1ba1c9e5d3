"""Set partitioning finds the best plan that a pool's routes make."""

import itertools
import math
import time

import numpy as np
import pytest

import mcpmodel as mcp
from counted_incumbent import CountedIncumbent
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Settings
from mcpmodel.backend.registry import find
from mcpmodel.exact.brute_force import all_plans
from mcpmodel.heuristics.set_partitioning import Pool, search_with_pool
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.statement import state
from mcpmodel_jit import JitOptions
from mcpmodel_jit.search import Search
from mcpmodel_pyvrp import PyVrp
from wide_instances import every_scheduled_plan, instance_model


def mixed_fleet(seed):
    instance = mcp.generate(5, 3, seed=seed, tightness=0.6, asymmetry=0.3)
    if seed % 2:
        instance = instance.replace(fixed_costs=[30, 0, 30], distance_costs=[1, 2, 1])
    p = mcp.Problem(instance)
    p.require(p.item(1).courier != p.courier(2))
    p.require(p.item(2).courier != p.item(3).courier)
    return p


def recombined(model, plans, start, backend="highs"):
    pool = Pool(model)
    pool.add([(route, objective) for plan, objective in plans for route in plan.routes if route])
    return pool.recombine(start, find(backend), Settings(), time.monotonic() + 600)


@pytest.mark.parametrize(
    ("seed", "backend"), [*itertools.product(range(6), ["highs"]), (0, "pysat"), (1, "pysat")]
)
def test_the_routes_of_all_plans_make_the_optimum(seed, backend):
    model = mixed_fleet(seed).freeze().model
    plans = sorted(all_plans(model), key=lambda each: each[1])
    found = recombined(model, plans, plans[-1][0], backend)
    assert judge(model, found).valid
    assert judge(model, found).objective == plans[0][1]
    assert recombined(model, plans, found, backend) is None


@pytest.mark.parametrize("factor", [10**5, 10**11])
def test_routes_that_cost_more_than_the_solver_takes_are_recombined(factor):
    instance = mixed_fleet(0).instance
    model = state(
        instance.replace(distances=np.array(instance.distances) * factor + 1 - np.eye(6, dtype=int))
    )
    plans = sorted(all_plans(model), key=lambda each: each[1])
    assert judge(model, recombined(model, plans, plans[-1][0])).objective == plans[0][1]


def test_routes_that_break_a_rule_together_are_not_returned():
    p = mcp.Problem(mcp.generate(5, 3, seed=1).replace(capacities=[200] * 3))
    p.require(p.item(1).position + p.item(2).position + p.item(3).position == 3)
    model = p.freeze().model
    plans = sorted(all_plans(model), key=lambda each: each[1])
    loose = list(all_plans(state(p.instance)))
    assert min(objective for _, objective in loose) < plans[0][1]
    assert recombined(model, loose, plans[0][0]) is None


def test_the_pool_is_left_out_when_the_objective_is_no_sum_over_routes():
    assert Pool.suits(state(mcp.generate(5, 2)))
    assert not Pool.suits(state(mcp.generate(5, 2), "longest"))


class Replay(PyVrp):
    """Offers the worst plan, and tells of the routes of all."""

    def search(self, incumbent, settings):
        plans = sorted(all_plans(incumbent.model), key=lambda each: each[1])
        incumbent.offer(plans[-1][0], "replay")
        incumbent.looks //= 2
        incumbent.on_routes([(route, value) for plan, value in plans for route in plan.routes if route])


def test_a_recombined_plan_reaches_the_incumbent():
    model = mixed_fleet(0).freeze().model
    incumbent = CountedIncumbent(model, 10**6)
    search_with_pool(incumbent, Replay(), find("highs"), Settings())
    assert incumbent.sources == ["replay", "pool"]
    assert incumbent.objective == min(objective for _, objective in all_plans(model))
    assert incumbent.on_routes is None


def test_pyvrp_tells_only_of_routes_that_keep_their_rules():
    p = mcp.Problem(mcp.generate(25, 5, seed=4, tightness=0.95))
    p.require(p.item(1).before(p.item(2)))
    incumbent, visits = CountedIncumbent(p.freeze().model, 200), []
    incumbent.on_routes = visits.extend
    PyVrp().search(incumbent, Settings())
    assert {route for route, _ in visits} > {route for route in incumbent.plan.routes if route}
    for route, worth in visits:
        assert sum(p.instance.sizes[item] for item in route) <= max(p.instance.capacities)
        assert [item for item in route if item < 2] in ([], [0, 1])
        assert math.isfinite(worth)


def test_the_routes_that_jit_tells_of_keep_their_rules_and_make_its_best_plan():
    p = mcp.Problem(mcp.generate(14, 4, seed=4, tightness=0.8))
    p.require(p.item(1).position + p.item(2).position != 3)
    p.require(p.item(1).before(p.item(2)))
    incumbent, visits, plans = Incumbent(model := p.freeze().model, math.inf), [], []
    incumbent.on_routes, incumbent.publish = visits.extend, lambda _: plans.append(incumbent.plan)
    Search(incumbent, JitOptions(iterations=900), 0, compiling=False).run()
    assert len({route for route, _ in visits}) > 2 * model.network.m
    for route, _ in visits:
        assert sum(p.instance.sizes[item] for item in route) <= max(p.instance.capacities)
    (pool := Pool(model)).add(visits)
    found = pool.recombine(plans[0], find("highs"), Settings(), time.monotonic() + 600)
    assert judge(model, found).objective <= incumbent.objective < judge(model, plans[0]).objective


@pytest.mark.parametrize("seed", range(24))
def test_wider_routes_make_the_optimum(seed):
    features = ["depots", "reloads", "unserved", ["profiles", "shifts", "windows", "flexible"][seed % 4]]
    model = instance_model(seed, features=features)
    plans = sorted(every_scheduled_plan(model).items(), key=lambda each: each[1])
    assert Pool.suits(model)
    if plans:
        found = recombined(model, plans, plans[-1][0]) or plans[-1][0]
        assert judge(model, found).valid
        assert judge(model, found).objective == plans[0][1]
