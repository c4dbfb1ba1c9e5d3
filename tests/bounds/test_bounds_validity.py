"""No bound passes the optimum, and no leg of an optimum is ruled out, whatever the rules."""

import random
import time
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest

from bound_columns import only, route_pricer
from mcpmodel import Instance
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds import roots, search, tighten
from mcpmodel.bounds.branch_and_price import BranchAndPrice
from mcpmodel.bounds.column_generation import Stopped
from mcpmodel.bounds.leg_pricing import LegPricer
from mcpmodel.exact.brute_force import all_plans
from mcpmodel.ir.routing.statement import state
from mcpmodel_mip import Gurobi, Highs
from random_models import random_model


@pytest.fixture(params=["routes", "legs"])
def columns(request, monkeypatch):
    """One kind of column alone, so that neither hides a fault of the other."""
    only(request.param, monkeypatch)


def incumbent_of(model, plan=None):
    incumbent = Incumbent(model, time.monotonic() + 600)
    if plan is not None:
        incumbent.offer(plan, "the test")
    return incumbent


def random_instance(seed, n, m):
    """Tight and mixed capacities, zero sizes, large units, and matrices of every kind."""
    rng = np.random.default_rng(seed)
    unit = int(rng.choice([1, 1, 10**6]))
    sizes = rng.integers(rng.choice([0, 1, 1]), 6, n) * unit
    sizes += rng.integers(0, unit, n)
    capacities = (sizes.sum() / m * rng.uniform(0.9, 1.7, m)).astype(int) + 1
    places = rng.integers(0, 30, (n + 1, 2))
    grid = np.abs(places[:, None] - places).sum(axis=2)
    distances = [grid, rng.integers(0, 40, grid.shape), grid * 10**7 + rng.integers(0, 3, grid.shape)][
        seed % 3
    ]
    return Instance(capacities=capacities.tolist(), sizes=sizes.tolist(), distances=distances.tolist())


def test_no_bound_passes_the_optimum_under_random_rules(columns):
    met = 0
    for seed in range(120):
        model = random_model(seed, stretches=seed % 4 == 0)
        plans = list(all_plans(model))
        incumbent = incumbent_of(model, random.Random(seed).choice(plans)[0] if plans and seed % 2 else None)
        tighten(incumbent, Highs(), Settings(seed=seed))
        if plans:
            best = min(value for _, value in plans)
            assert not incumbent.infeasible, seed
            assert incumbent.bound is None or incumbent.bound <= best, seed
            met += incumbent.bound == best
    assert met >= 30


def test_every_better_plan_keeps_its_legs(columns):
    ruled_out = 0
    for seed in range(60):
        model = random_model(seed, n=4, m=2, variables=0) if seed % 2 else state(random_instance(seed, 5, 2))
        plans = sorted(all_plans(model), key=lambda each: each[1])
        if plans:
            incumbent = incumbent_of(model, plans[len(plans) // 8][0])
            legs, depot = search.useful_legs(incumbent, Highs(), Settings()), model.network.n
            ruled_out += int((model.network.legs & ~legs).sum())
            for plan, value in plans:
                for route in filter(None, plan.routes if value < incumbent.objective else ()):
                    assert all(legs[leg] for leg in pairwise((depot, *route, depot))), seed
    assert ruled_out >= 100


def cheapest(instance):
    """The least total distance, by dynamic programming over sets of items. `None` when there is no plan."""
    n, distances = instance.n, instance.exact_distances.values.tolist()
    sets = range(1 << n)
    paths = {(1 << item, item): distances[n][item] for item in range(n)}
    tours = [0] * len(sets)
    for held in sets[1:]:
        members = [item for item in range(n) if held >> item & 1]
        for last in members if len(members) > 1 else ():
            rest = held ^ 1 << last
            paths[held, last] = min(paths[rest, a] + distances[a][last] for a in members if a != last)
        tours[held] = min(paths[held, last] + distances[last][n] for last in members)
    loads = [sum(size for item, size in enumerate(instance.sizes) if held >> item & 1) for held in sets]
    best = {0: 0}
    for capacity in instance.capacities:
        fitting, before = [held for held in sets if loads[held] <= capacity], dict(best)
        for served, cost in before.items():
            for held in fitting:
                if not held & served:
                    best[held | served] = min(best.get(held | served, np.inf), cost + tours[held])
    return best.get(sets[-1])


@pytest.mark.parametrize(("backend", "seeds"), [(Highs(), 24), (Gurobi(), 6)], ids=["highs", "gurobi"])
def test_branching_finds_and_proves_the_optimum(columns, backend, seeds):
    proved = 0
    for seed in range(seeds):
        instance = random_instance(seed, 8, 2 + seed % 4)
        incumbent, best = incumbent_of(state(instance)), cheapest(instance)
        tighten(incumbent, backend, Settings(seed=seed))
        if best is not None:
            assert not incumbent.infeasible and incumbent.bound <= best, seed
            assert not incumbent.proved or incumbent.objective == best, seed
        proved += incumbent.proved
    assert proved >= seeds / 2


def test_the_longest_route_is_no_shorter_than_the_mean():
    """Four items on the axes, two to a courier: each route is 10 + 20 + 10."""
    places = np.array([[10, 0], [0, 10], [-10, 0], [0, -10], [0, 0]])
    distances = np.abs(places[:, None] - places).sum(axis=2).tolist()
    incumbent = incumbent_of(
        state(Instance(capacities=[2, 2], sizes=[1] * 4, distances=distances), "longest")
    )
    tighten(incumbent, Highs(), Settings())
    assert incumbent.bound == 40


def test_the_longest_route_is_bounded_by_routes_of_limited_length():
    """Three items 10 from the depot and 15 apart, and two couriers. The mean of 35 and 20 is too low."""
    distances = [[15 * (a != b) if max(a, b) < 3 else 10 * (a != b) for a in range(4)] for b in range(4)]
    incumbent = incumbent_of(state(Instance([3, 3], [1] * 3, distances), "longest"))
    tighten(incumbent, Highs(), Settings())
    assert incumbent.bound == 35


@pytest.mark.parametrize("seed", range(6))
def test_routes_start_from_the_root_of_legs_and_not_from_a_branch(seed, monkeypatch):
    """The tree on legs stops after a few nodes, with its branch still in the master."""
    monkeypatch.setattr(
        roots.Roots, "_suitable", lambda x: [LegPricer(r := x.target.relaxation), route_pricer(r)]
    )
    explore, searched = BranchAndPrice._explore, BranchAndPrice.search

    def briefly(tree, seconds):
        if tree.generation.pricer.has_routes:
            return searched(tree, seconds)
        with suppress(Stopped, IndexError):
            for _ in range(4):
                explore(tree, tree.open.pop())
        tree.can_go_on = False

    monkeypatch.setattr(BranchAndPrice, "search", briefly)
    instance = random_instance(3 * seed + 1, 9, 3)
    incumbent, best = incumbent_of(state(instance)), cheapest(instance)
    incumbent.objective = best + 1
    tighten(incumbent, Highs(), Settings())
    assert incumbent.bound <= best
