"""Insertion builds valid first plans of wider problems, and its route check agrees with the evaluator."""

import pytest

import mcpmodel as mcp
from counted_incumbent import CountedIncumbent
from mcpmodel.heuristics.construction import construct
from mcpmodel.heuristics.insertion import Insertion
from mcpmodel.heuristics.route_check import RouteCheck
from mcpmodel.heuristics.slots import Slots
from mcpmodel.ir.routing.build import ZERO
from mcpmodel.ir.routing.evaluate import judge
from wide_instances import every_scheduled_plan, instance_model
from wide_models import every_plan, wide_model


def test_every_route_of_a_valid_plan_fits():
    tried = 0
    for seed in range(80):
        model = instance_model(seed // 2) if seed % 2 else wide_model(seed)
        check = RouteCheck(model)
        for plan in every_scheduled_plan(model) if seed % 2 else every_plan(model):
            assert all(check.fits(route, k) for k, route in enumerate(plan.routes)), (seed, plan)
            tried += 1
    assert tried > 400


@pytest.mark.parametrize("feature", ["shifts", "windows", "pickups", "releases"])
def test_routes_that_fit_make_a_valid_plan(feature):
    verdicts = set()
    for seed in range(8):
        model = instance_model(seed, features=["depots", "profiles", "reloads", feature])
        check = RouteCheck(model)
        for plan in every_plan(model.replace(rules=(), objective=ZERO)):
            verdicts.add(valid := judge(model, plan).valid)
            assert valid == all(check.fits(route, k) for k, route in enumerate(plan.routes)), (seed, plan)
    assert verdicts == {True, False}


def test_a_small_instance_gets_a_plan_if_it_has_one():
    for seed in range(40):
        model = instance_model(seed)
        plan = construct(CountedIncumbent(model, 10**6))
        assert judge(model, plan).valid == bool(every_scheduled_plan(model)), seed


def test_any_model_gets_a_plan_that_serves_the_required_items():
    for seed in range(50):
        model = wide_model(seed)
        assert judge(model, construct(CountedIncumbent(model, 200))).objective is not None, seed


def test_a_break_costs_a_few_items_and_not_the_plan():
    """The shift has time for 20 of the 30 stops, which are all in one place, and the break takes 3."""
    distances = [[0] * 31 for _ in range(31)]
    instance = mcp.Instance([30], [1] * 30, distances, service_times=[10] * 30, depot_window=(0, 200))
    p = mcp.Problem(instance)
    p.allow_unserved(p.items, penalty=1)
    p.require(mcp.rules.driver_break(p, 30, (90, 120)))
    model = p.freeze().model
    verdict = judge(model, construct(CountedIncumbent(model, 10**6)))
    assert verdict.valid
    assert 13 <= verdict.objective <= 14


@pytest.mark.parametrize("shipments", [[(1, 3, 1), (2, 3, 1)], [(2, 3, 1), (1, 3, 1)]])
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]])
def test_linked_items_go_to_another_courier_if_the_first_cannot_finish(shipments, order):
    """Windows settle the order of the two senders, and only the second shift lasts until the delivery."""
    windows = [(20 * order.index(item), 20 * order.index(item) + 5) for item in range(3)]
    hours = {"time_windows": windows, "shifts": [(0, 30), (0, 50)]}
    instance = mcp.Instance(
        [9, 9], [0] * 3, [[int(a != b) for b in range(4)] for a in range(4)], shipments=shipments, **hours
    )
    insertion = Insertion(mcp.Problem(instance).freeze().model)
    slots = Slots(insertion, [[], []])
    assert insertion.place(slots, insertion.units[0]) and slots.routes == [[], order]
