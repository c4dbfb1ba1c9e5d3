"""The clock, the user's own quantities, costs and attributes, on a plan that can be followed by hand."""

import pickle

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, ModelError
from small_problems import ROUTES, line, value


@pytest.mark.parametrize(
    "per_item",
    ["volume", [1, 0.5, 0, 2], {1: 1, 2: 0.5, "4": 2}, lambda item: item.volume, np.array([1, 0.5, 0, 2])],
)
def test_every_form_of_item_amounts(per_item):
    p = mcp.Problem(line(item_attributes={"volume": [1, 0.5, 0, 2]}))
    q = p.quantity("volume", per_item=per_item)
    assert value(p, [q.arrival(1), q.departure(1), q.end(1), q.end(3), q.total, q.longest]) == [
        0.5,
        1.5,
        1.5,
        0,
        3.5,
        2,
    ]


def test_every_form_of_leg_amounts():
    p = mcp.Problem(line())
    forms = [
        2,
        p.instance.distances * 0.5,
        lambda a, b: b is p.depot,
        {(2, 1): 7, (1, 2): 100, (p.depot, 4): 1},
    ]
    assert value(p, [p.quantity("toll", per_leg=form).total for form in forms]) == [12, 18, 2, 8]


def test_a_quantity_waits_and_may_fall():
    p = mcp.Problem(line())
    q = p.quantity("charge", per_item=-4, per_leg=1, earliest={3: -2.5})
    assert value(p, [[q.arrival(i), q.start(i), q.departure(i)] for i in (2, 1, 3)]) == [
        [1, 1, -3],
        [-2, -2, -6],
        [-5, -2.5, -6.5],
    ]
    assert value(p, [q.end(1), q.end(2), q.total, q.longest]) == [-5.5, -2, -7.5, 0]


def test_only_quantities_that_are_read_join_the_network():
    p = mcp.Problem(line(service_times=[1] * 4))
    p.quantity("idle", per_item=1)
    p.require(p.quantity("read", per_item=1).end(1) <= 3)
    assert [each.name for each in p.freeze().model.network.quantities[3:]] == ["read"]


def test_all_windows_share_one_clock_whichever_came_first():
    p = mcp.Problem(line(time_windows=[None, (4, 50), None, None]))
    start_of_last = p.item(3).start
    p.require(start_of_last <= 20)
    assert value(p, start_of_last) == 11
    p.prefer(p.clock.window(2, 6.5, 7), penalty=1)
    p.require(p.clock.window(2, 5))
    with pytest.warns(mcp.errors.InputWarning, match="never used"):
        p.clock.window(2, 40)  # In no rule, so nobody waits for it.
    assert value(p, [p.item(2).arrival, p.item(2).start, start_of_last]) == [3, 6.5, 13.5]
    assert [each.name for each in p.freeze().model.network.quantities[3:]] == ["time"]


def timed(**changes):
    """Courier 1 leaves at 100, is at item 2 at 106, waits to 110, and is back at 110 + 1.5 + 26 = 137.5."""
    data = {"travel_times": line().distances * 2, "service_times": [0.5] * 4, "depot_window": (100, 141)}
    return mcp.Problem(line(**{**data, "time_windows": [(0, 114.5), (110, 110), None, None], **changes}))


def test_the_instances_times_make_the_trips():
    p = timed()
    first, second, idle = p.check(ROUTES).result.trips
    assert [tuple(vars(stop).values())[:5] for stop in first.stops] == [
        (2, 3, 3, 106, 110),
        (1, 5, 5, 114.5, 114.5),
        (3, 9, 10, 125, 125),
    ]
    assert (first.end, first.load, first.distance, second.end, idle.stops) == (137.5, 9, 16, 140.5, ())
    assert value(p, [p.courier(1).duration, p.courier(3).end, p.clock.total, p.clock.longest]) == [
        37.5,
        100,
        378,
        140.5,
    ]


@pytest.mark.parametrize(
    ("changes", "broken"),
    [
        ({"time_windows": [(0, 114.4), (110, 110), None, None]}, ["time window of item 1"]),
        ({"time_windows": [None, None, None, (0, 99)]}, ["time window of item 4"]),
        ({"depot_window": (100, 140)}, ["return time of courier 2"]),
        ({"max_durations": [37.4, 40.5, 0]}, ["duration limit of courier 1"]),
        ({"max_distances": [None, 19.9, 0]}, ["distance limit of courier 2"]),
    ],
)
def test_the_instances_limits_are_rules(changes, broken):
    p = timed(**changes)
    assert list(p.check(ROUTES).broken_rules) == broken
    assert all(rule.builtin for rule in p.freeze().model.rules)


def test_costs_are_the_default_objective():
    instance = line(fixed_costs=[100, 50, 70], distance_costs=[1.5, 2, 0.1])
    p = mcp.Problem(instance)
    assert (p.check(ROUTES).result.objective, value(p, p.courier(2).cost), p._has_own_objective) == (
        214,
        90,
        False,
    )
    assert mcp.Problem(instance, "total").check(ROUTES).result.objective == 36
    p.set_costs(2, fixed=0)
    assert (p.check(ROUTES).result.objective, p._has_own_objective) == (164, True)
    p.minimize(p.longest_distance)
    with pytest.raises(ModelError, match="no rule reads"):
        p.freeze()


def test_attributes_can_be_read_set_and_pickled():
    p = mcp.Problem(line(courier_attributes={"cooled": [True, False, False]}))
    p.item(1)["zone"] = "north"
    copy = pickle.loads(pickle.dumps(p))
    assert (copy.item(1).zone, copy.courier(1)["cooled"], copy.item(2).attributes) == ("north", True, {})
    with pytest.raises(AttributeError, match="Did you mean 'position'"):
        _ = p.item(1).postion
    with pytest.raises(InputError, match="Did you mean 'cooled'"):
        p.courier(1)["coold"]


@pytest.mark.parametrize(
    ("amounts", "message"),
    [
        ({}, "needs per_item or per_leg"),
        ({"per_item": [1, 2]}, "2 entries, for 4 items"),
        ({"per_item": [1, 2, "x", 4]}, r"item\(3\) must be a number"),
        ({"per_item": 1 / 3}, "scaled exactly"),
        ({"per_item": {7: 1}}, "Unknown item 7"),
        ({"per_leg": [[0]]}, "5 rows"),
        ({"per_leg": {1: 2}}, "pairs"),
        ({"per_leg": float("inf")}, "finite"),
    ],
)
def test_bad_amounts_are_named(amounts, message):
    with pytest.raises(InputError, match=message):
        mcp.Problem(line()).quantity("q", **amounts)
