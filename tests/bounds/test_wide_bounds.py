"""Bounds, removed legs and relaxations stay true with optional items, own legs, reloads and steps."""

import random
import time
from functools import cache

import pytest

import mcpmodel as mcp
from bound_columns import only
from mcpmodel.analysis.reduced_costs import reduce_costs
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds import search, tighten
from mcpmodel.exact import infeasibility_relaxation
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.ir.routing.statement import state
from mcpmodel_mip import Highs
from wide_instances import every_scheduled_plan, instance_model
from wide_models import every_plan, wide_model

SEEDS = range(180)


@cache
def solved(seed):
    """A model, and its valid plans with their objectives, the best first."""
    if seed % 3 == 0:
        model = instance_model(seed // 3)
        plans = every_scheduled_plan(model)
    else:
        model = wide_model(seed)
        if seed % 3 == 1:
            model = model.replace(objective=build.add([model.objective, model.network.total(DISTANCE)]))
        plans = every_plan(model)
    return model, sorted(plans.items(), key=lambda each: each[1])


def incumbent_of(model, plan=None):
    incumbent = Incumbent(model, time.monotonic() + 600)
    if plan is not None:
        incumbent.offer(plan, "the test")
    return incumbent


@pytest.fixture(params=["routes", "legs"])
def columns(request, monkeypatch):
    only(request.param, monkeypatch)


def test_no_bound_passes_the_optimum(columns):
    met = 0
    for seed in SEEDS:
        model, plans = solved(seed)
        incumbent = incumbent_of(model, random.Random(seed).choice(plans)[0] if plans and seed % 2 else None)
        tighten(incumbent, Highs(), Settings(seed=seed))
        if plans:
            assert not incumbent.infeasible, seed
            assert incumbent.bound is None or incumbent.bound <= plans[0][1], seed
            met += incumbent.bound == plans[0][1]
    assert met >= 20


def test_every_better_plan_keeps_its_legs(columns):
    ruled_out = 0
    for seed in SEEDS:
        model, plans = solved(seed)
        if plans:
            incumbent, network = incumbent_of(model, plans[len(plans) // 4][0]), model.network
            legs = search.useful_legs(incumbent, Highs(), Settings())
            ruled_out += int((network.legs & ~legs).sum())
            for plan in (plan for plan, value in plans if value < incumbent.objective):
                assert all(legs[leg] for route in plan.routes for leg in network.driven(route)), seed
    assert ruled_out >= 50


def test_reduced_costs_keep_every_plan_up_to_the_cutoff_at_its_value():
    dropped = 0
    for seed in SEEDS:
        model, plans = solved(seed)
        if plans:
            reduced = reduce_costs(model, cutoff := plans[len(plans) // 8][1])
            for plan, value in plans[:: len(plans) // 40 + 1]:
                verdict = judge(reduced, plan)
                assert verdict.objective == value if verdict.valid else value > cutoff, seed
                dropped += not verdict.valid
    assert dropped >= 20


def test_every_valid_plan_solves_the_infeasibility_relaxation():
    tried = 0
    for seed in SEEDS:
        model, plans = solved(seed)
        relaxed, meanings = infeasibility_relaxation.relax(model, rough=seed % 7 == 0)
        for plan, _ in plans[:: len(plans) // 10 + 1]:
            values = tuple(map(Evaluation(model.network, plan).value, meanings))
            assert judge(relaxed, Plan(((0,),), values)).valid, (seed, plan)
            tried += 1
    assert tried > 300


def test_a_leg_into_a_reload_is_no_leg_to_the_next_item():
    instance = mcp.Instance([1], [1, 1], [[0, 1, 1], [1, 0, 1], [1, 1, 0]], reloads=[1])
    model = state(instance)
    model = model.requiring("no leg", build.negate(model.network.leg(0, 1)))
    relaxed, meanings = infeasibility_relaxation.relax(model)
    values = tuple(map(Evaluation(model.network, Plan(((0, 2, 1),))).value, meanings))
    assert judge(relaxed, Plan(((0,),), values)).valid


def test_each_depot_is_priced_apart():
    """Depots at 0 and 100, and a courier at each with room for two of the items at 1, 2, 3 and 99."""
    places = [1, 2, 3, 99, 0, 100]
    distances = [[abs(a - b) for b in places] for a in places]
    instance = mcp.Instance([2, 2], [1] * 4, distances, depot_labels=["a", "b"], starts=["a", "b"])
    incumbent = incumbent_of(state(instance))
    tighten(incumbent, Highs(), Settings())
    assert incumbent.bound == 2 * 2 + 2 * 97
