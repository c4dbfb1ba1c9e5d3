"""Neighbourhood search and repair, with the real solvers. A run ends at its goal, not at a time."""

import math
import random
import time

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.registry import find_exact
from mcpmodel.exact.brute_force import optimum
from mcpmodel.heuristics.construction import construct
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import STOPS
from mcpmodel.ir.routing.statement import state
from mcpmodel.lns.search import improve
from random_models import random_model

PATIENT = 120


class Until(Incumbent):
    """Done as soon as a plan is at or below the goal."""

    def __init__(self, model, goal=math.inf, start=None):
        super().__init__(model, time.monotonic() + PATIENT, start)
        self.goal = goal

    def publish(self, source):
        if self.objective is not None and self.objective <= self.goal:
            self.deadline = 0


def rays(count, length):
    """Items at 1..length on each of `count` rays. A courier carries one ray, at best in 2 * length."""
    points = [(ray, step) for ray in range(count) for step in range(1, length + 1)] + [(-1, 0)]
    distances = [[abs(a - b) if r == s else a + b for s, b in points] for r, a in points]
    return mcp.Instance([length] * count, [1] * (count * length), distances)


@pytest.mark.parametrize("backend", ["cpsat", "gecode", "pysat", "z3", "highs", "gurobi"])
def test_every_back_end_sorts_a_plan_with_two_items_exchanged(backend):
    routes = [list(range(6 * ray, 6 * ray + 6)) for ray in range(4)]
    routes[0][2], routes[1][3] = routes[1][3], routes[0][2]
    incumbent = Until(state(rays(4, 6)), goal=4 * 12, start=Plan(tuple(map(tuple, routes))))
    improve(incumbent, find_exact(backend), Settings(), seek_proof=False)
    assert incumbent.objective == 4 * 12


def test_the_longest_route_comes_down_to_the_round_trip():
    instance = rays(4, 5).replace(capacities=[20] * 4)
    incumbent = Until(state(instance, "longest"), goal=10, start=Plan((tuple(range(20)), (), (), ())))
    improve(incumbent, find_exact("cpsat"), Settings(), seek_proof=False)
    assert (incumbent.objective, incumbent.bound) == (10, 10)


@pytest.mark.parametrize("backend", ["cpsat", "pysat", "highs"])
def test_repair_finds_a_packing_with_no_room_to_spare(backend):
    rng = random.Random(1)
    sizes = [rng.randint(3, 20) for _ in range(30)]
    capacities = [sum(sizes[k::5]) for k in range(5)]
    points = [(rng.randint(0, 50), rng.randint(0, 50)) for _ in range(31)]
    start = Plan(tuple(tuple(range(6 * k, 6 * k + 6)) for k in range(5)))
    incumbent = Until(state(mcp.Instance(capacities, sizes, coordinates=points)), start=start)
    assert not judge(incumbent.model, start).valid
    improve(incumbent, find_exact(backend), Settings(), seek_proof=False)
    assert [sum(sizes[item] for item in route) for route in incumbent.plan.routes] == capacities


def test_repair_mends_pairs_orders_short_routes_and_missing_roads():
    matrix = mcp.generate(30, 5, seed=2).distances.astype(float)
    matrix[np.arange(0, 28, 4), np.arange(1, 29, 4)] = np.inf
    model = state(mcp.Instance([12] * 5, [1] * 30, matrix))
    network = model.network
    rules = [
        network.before(29, 0),
        network.same(3, 17),
        build.negate(network.same(5, 6)),
        network.serves(4, 8),
    ]
    rules += [build.at_least(network.end(STOPS, courier), 4) for courier in range(5)]
    start = Plan((tuple(range(12)), tuple(range(12, 24)), tuple(range(24, 30)), (), ()))
    incumbent = Until(model.requiring("all", build.all_of(rules)), start=start)
    improve(incumbent, find_exact("cpsat"), Settings(), seek_proof=False)
    routes = incumbent.plan.routes
    courier = {item: k for k, route in enumerate(routes) for item in route}
    assert routes[courier[0]].index(29) < routes[courier[0]].index(0)
    assert courier[3] == courier[17] and courier[5] != courier[6] and courier[8] == 4
    assert min(map(len, routes)) >= 4


def test_small_problems_end_in_the_right_proof():
    for seed in range(40):
        model = random_model(seed)
        incumbent = Incumbent(model, time.monotonic() + PATIENT)
        improve(incumbent, find_exact("pysat"), Settings())
        assert incumbent.proved and incumbent.objective == optimum(model), seed


def test_a_construction_serves_each_item_once_under_any_rules():
    for seed in range(150):
        model = random_model(seed, n=1 + seed % 9, m=1 + seed % 4)
        plan = construct(Incumbent(model, time.monotonic() + PATIENT))
        assert sorted(item for route in plan.routes for item in route) == list(range(model.network.n))


def test_savings_find_the_rays():
    model = state(rays(5, 7))
    assert judge(model, construct(Incumbent(model, time.monotonic() + PATIENT))).objective == 5 * 14
