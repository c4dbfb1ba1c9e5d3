"""PyVRP states the wider instance exactly, and its search reaches the optimum."""

from collections import defaultdict

import pytest

import mcpmodel as mcp
from counted_incumbent import CountedIncumbent
from jit_models import searched as by_jit
from mcpmodel.backend.protocol import Settings
from mcpmodel.heuristics.construction import construct
from mcpmodel.heuristics.trips import as_plan, first_values
from mcpmodel.ir.routing.build import ZERO
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.statement import state
from mcpmodel_pyvrp import PyVrp, PyVrpOptions
from mcpmodel_pyvrp.part import Part
from mcpmodel_pyvrp.remainder import Remainder
from mcpmodel_pyvrp.translation import Translation
from wide_instances import every_scheduled_plan, instance_model
from wide_models import every_plan, wide_model

FEATURES = [
    *("depots", "shifts", "profiles", "windows", "unserved"),
    *("pickups", "shipments", "reloads", "releases", "flexible"),
]


def searched(model, looks, best=None, start=None, **options):
    incumbent = CountedIncumbent(model, looks, optimum=best, start=start)
    PyVrp().search(incumbent, Settings(seed=1, options=PyVrpOptions(**options)))
    return incumbent


@pytest.mark.parametrize("features", [*[[each] for each in FEATURES], FEATURES[:5] + FEATURES[7:9]], ids=str)
def test_pyvrp_takes_each_field_itself(features):
    assert PyVrp().refusal(instance_model(1, n=6, features=features)) is None


@pytest.mark.parametrize("seed", range(80))
def test_pyvrp_and_the_remainder_give_the_verdict_of_the_evaluator(seed):
    model = instance_model(seed)
    translation, network, offsets = Translation(model), model.network, set()
    part = Part(translation, range(network.m), range(network.first_reload), defaultdict(lambda: 7.0), None)
    remainder, values = Remainder(translation), first_values(model)
    for plan in every_plan(model.replace(rules=(), objective=ZERO, variables=())):
        routes = dict(enumerate(plan.routes))
        verdict = judge(model, plan := as_plan(model, plan.routes, values))
        if any(part.activities.formed(k, route) != route for k, route in routes.items()):
            continue
        solution = part.solution(routes)
        remainder.begin(plan)
        extra, violations = remainder.assess(routes, values)
        faults = [each for each in part.faults(solution) if each not in part.hints]
        assert verdict.valid == (solution.is_complete() and not faults and not violations), routes
        if verdict.valid:
            offsets.add(part.cost(solution) / translation.unit + extra - verdict.objective)
    assert max(offsets, default=0) - min(offsets, default=0) < 0.01


@pytest.mark.parametrize("seed", range(60))
def test_wide_instances_reach_the_optimum(seed):
    model = instance_model(seed, n=4 - seed % 2)
    best = min(every_scheduled_plan(model).values(), default=None)
    assert searched(model, 20 if best is None else 3000, best).objective == best


@pytest.mark.parametrize("seed", range(60))
def test_models_with_steps_reach_the_optimum(seed):
    model = wide_model(seed)
    best = min(every_plan(model).values(), default=None)
    if PyVrp().refusal(model) is None:
        assert searched(model, 20 if best is None else 3000, best).objective == best
    else:  # PyVRP has only to offer valid plans, from which jit goes on.
        start = searched(model, 30, best).plan
        assert by_jit(model, 20 if best is None else 3000, bound=best, start=start)[0].objective == best


def test_a_plan_is_searched_in_parts_with_whole_shipments_from_a_start_that_splits_them():
    instance = mcp.generate(40, 8, seed=1, tightness=0.5)
    instance = instance.replace(
        sizes=[0] * 20 + list(instance.sizes[20:]),
        shipments=[(item, item + 1, 3) for item in range(1, 20, 2)],
        unserved_penalties=[None] * 10 + [40] * 30,
        reloads=[1] * 8,
    )
    model = state(instance)
    start = Plan(tuple(tuple(range(courier, 30, 8)) for courier in range(8)))
    incumbent = searched(model, 120, start=start, part=8)
    assert judge(model, incumbent.plan).valid
    assert len(incumbent.sources) > 1


def test_a_shipment_whose_windows_are_in_the_wrong_order_is_left_out():
    distances = [[abs(a - b) for b in (1, 2, 3, 0)] for a in (1, 2, 3, 0)]
    instance = mcp.Instance(
        [5],
        [0, 0, 1],
        distances,
        shipments=[(1, 2, 1)],
        time_windows=[(20, 30), (0, 10), None],
        unserved_penalties=[100, 100, None],
    )
    assert searched(mcp.Problem(instance).freeze().model, 3000, 206).objective == 206


def test_a_second_capacity_holds_for_each_trip():
    places = [1, 2, 3, 4, 0]
    distances = [[abs(a - b) for b in places] for a in places]
    p = mcp.Problem(mcp.Instance([9], [1] * 4, distances, reloads=[2]))
    p.require(p.quantity("volume", per_item=[2, 2, 2, 3]).largest_trip(1) <= 4)
    model = p.freeze().model
    assert PyVrp().refusal(model) is None
    assert judge(model, construct(CountedIncumbent(model, 10**6))).valid
    assert searched(model, 3000, 8 + 6 + 2).objective == 8 + 6 + 2


def test_a_duration_limit_on_one_courier_who_has_no_time_to_choose():
    distances = [[0, 1, 1], [2, 0, 1], [2, 1, 0]]
    instance = mcp.Instance(
        [20, 3], [0, 1], distances, max_durations=[None, 4], flexible_start=True, unserved_penalties=[6, 0]
    )
    assert searched(mcp.Problem(instance).freeze().model, 3000, 3).objective == 3


def on_a_line(places, capacities, **more):
    """The depot is at 0."""
    distances = [[abs(a - b) for b in (*places, 0)] for a in (*places, 0)]
    return mcp.Problem(mcp.Instance(capacities, [0] * len(places), distances, **more))


def test_rides_keep_their_limit_by_waiting():
    # With no time for another stop on a ride, each is driven alone: 0, 1, 3, 2, 4, 0.
    windows = [None, None, (20, 25), (30, 35)]
    p = on_a_line([1, 2, 3, 4], [2], shipments=[(1, 3, 1), (2, 4, 1)], time_windows=windows)
    p.clock.allow_waiting(until=60)
    p.require(p.item(b).start - p.item(a).start <= 2 for a, b in ((1, 3), (2, 4)))
    assert searched(p.freeze().model, 3000, 10).objective == 10


def test_a_charger_with_no_prize_is_served_where_the_range_needs_it():
    attributes = {"charger": [False, True, True]}
    p = on_a_line([10, 6, 6], [0], unserved_penalties=[None, 0, 0], item_attributes=attributes)
    p.recurrence(
        "range", 0, lambda far, leg: mcp.if_else(leg.origin["charger"], 0, far) + leg.distance, lo=0, hi=8
    )
    model = p.freeze().model
    assert judge(model, construct(CountedIncumbent(model, 10**6))).valid
    assert searched(model, 3000, 20).plan.routes in (((1, 0, 2),), ((2, 0, 1),))
