"""Models on which a reading of the rules could go too far, or drop a rule without saying so."""

import time

import pytest

import mcpmodel as mcp
from bound_columns import route_pricer
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds import relaxing, tighten
from mcpmodel.bounds.column_generation import ColumnGeneration, DualSmoothing
from mcpmodel.bounds.target import Target
from mcpmodel.exact.brute_force import all_plans
from mcpmodel_mip import Highs


def two_items(couriers=1, **fields):
    """One route costs 8, and two cost 12."""
    return mcp.Problem(mcp.Instance([5] * couriers, [1, 1], [[0, 2, 3], [2, 0, 3], [3, 3, 0]], **fields))


def a_stock_that_falls():
    """A route's reverse runs out of stock, though the matrix is symmetric."""
    p = mcp.Problem(
        mcp.Instance([9], [1] * 3, [[0, 11, 5, 7], [11, 0, 10, 10], [5, 10, 0, 2], [7, 10, 2, 0]])
    )
    stock = p.quantity("stock", per_item=[4, -2, -2])
    p.require(stock.departure(item) >= 0 for item in p.items)
    p.require(stock.end(p.couriers[0]) == 0)
    return p


def a_start_that_hangs_on_another_item():
    (p := two_items(unserved_penalties=[None, 1])).clock.allow_waiting(at=[p.item(1)], until=20)
    p.require(p.item(2).served.implies(p.item(1).start <= 2))
    return p


def a_start_that_hangs_on_a_courier():
    (p := two_items(2)).clock.allow_waiting(at=[p.item(1)], until=20)
    p.require(p.couriers[1].used.implies(p.item(1).start <= 2))
    return p


def a_duration_that_hangs_on_another_courier():
    p = two_items(2, depot_window=(0, 12), flexible_start=True)
    p.require([p.couriers[0].used, p.couriers[1].used.implies(p.couriers[0].duration <= 5)])
    return p


def a_rate_that_hangs_on_an_item():
    (p := two_items(unserved_penalties=[None, 1])).clock.allow_waiting(at=[p.depot], until=12)
    p.minimize(p.total_distance + p.item(2).served * p.couriers[0].duration)
    return p


def an_early_arrival_and_a_late_start():
    (p := two_items()).clock.allow_waiting(at=[p.item(1)], until=20)
    p.require([p.item(1).arrival <= 6, p.item(1).start >= 10])
    return p


@pytest.mark.parametrize(
    "make",
    [
        a_stock_that_falls,
        a_start_that_hangs_on_another_item,
        a_start_that_hangs_on_a_courier,
        a_duration_that_hangs_on_another_courier,
        a_rate_that_hangs_on_an_item,
        an_early_arrival_and_a_late_start,
    ],
)
def test_the_bound_is_true(make):
    model = make().freeze().model
    tighten(incumbent := Incumbent(model, time.monotonic() + 600), Highs(), Settings())
    assert not (incumbent.infeasible or incumbent.withdrawn)
    assert incumbent.bound <= min(value for _, value in all_plans(model))


def test_a_centre_far_above_a_prize_does_not_end_the_search():
    """Both items are left out, for 2 in all."""
    model = two_items(unserved_penalties=[1, 1]).freeze().model
    target = Target(Incumbent(model, time.monotonic() + 600), relaxing.relax(model))
    pricer, program = route_pricer(target.relaxation, compiled=False), Highs().linear_program(Settings())
    generation = ColumnGeneration(target, pricer, program, DualSmoothing(0.5, 0.01))
    generation.centre[:2] = 50
    generation.converge(0, pricer.full_effort)
    assert target.incumbent.bound == 2


def left_out(p):
    return relaxing.relax(p.freeze().model).left_out


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"time_windows": [[(0, 3), (50, 50)]] * 2}, lambda p: p.couriers[0].end <= 20),
        ({"time_windows": [(0, 50)] * 2, "release_times": [0, 20]}, lambda p: p.item(1).arrival <= 5),
        (
            {"time_windows": [(3, 3), (15, 15)], "depot_window": (0, 18), "flexible_start": True},
            lambda p: p.couriers[0].duration <= 9,
        ),
        ({}, lambda p: p.couriers[0].stops != 1),
        ({"unserved_penalties": [None, 0]}, lambda p: p.couriers[0].used.implies(p.couriers[0].stops >= 2)),
        ({"time_windows": [(0, 3), (10, 20)]}, lambda p: p.item(2).arrival <= 4),
    ],
)
def test_a_rule_that_is_not_held_is_named(fields, rule):
    p = two_items(2, **fields)
    p.require(rule(p), name="mine")
    assert "mine" in left_out(p)


def test_a_limit_is_named_once_merging_loses_it(monkeypatch):
    p = two_items(2)
    p.require(p.couriers[0].distance <= 7, name="short")
    assert left_out(p) == ()
    monkeypatch.setattr(relaxing, "_MOST_FAMILIES", 1)
    assert left_out(p) == ("short",)
