"""Each ready-made rule against the same thing in plain Python, on every plan of a small instance."""

from itertools import pairwise

import pytest

import mcpmodel as mcp
from cases import CASES, problem_of
from mcpmodel.errors import InputError
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.rules import classes
from small_problems import PLACES, ROUTES, all_routes, line

ZONE, VOLUME = dict(enumerate("abac", 1)), {1: 0.5, 2: 1, 3: 1.5, 4: 0.1}
INSTANCE = line(
    capacities=[14] * 3,
    service_times=[1] * 4,
    item_attributes={"zone": ZONE.values(), "volume": VOLUME.values(), "goods": ["fish", "", "soap", None]},
    courier_attributes={"volume": [2, 1.1, 0]},
)


def length(route):
    return sum(abs(a - b) for a, b in pairwise([0, *[PLACES[item - 1] for item in route], 0]))


def load(route):
    return sum(item + 1 for item in route)


def spread(figure, routes):
    figures = [figure(route) for route in routes if route]
    return max(figures, default=0) - min(figures, default=0)


def in_window(route):
    time = here = 0
    for item in route:
        time, here = time + abs(PLACES[item - 1] - here), PLACES[item - 1]
        time = max(time, 5) if item in (1, 2) else time
        if item in (1, 2) and time > 8:
            return False
        time += 1
    return True


def ordered(route, rank):
    ranks = [rank[item] for item in route if item in rank]
    return ranks == sorted(ranks)


def each(holds):
    return lambda routes: all(map(holds, routes))


def some(holds):
    return lambda routes: any(map(holds, routes))


MEANINGS = [
    ("together", {"items": [1, 2, 4]}, some(lambda r: {1, 2, 4} <= set(r))),
    ("apart", {"items": [1, 2, 4]}, each(lambda r: len({1, 2, 4} & set(r)) <= 1)),
    ("before", {"items": [4, 1, 2]}, some(lambda r: [i for i in r if i != 3] == [4, 1, 2])),
    ("consecutive", {"items": [4, 1, 2]}, some(lambda r: "412" in "".join(map(str, r)))),
    ("forbid_leg", {"items": [2, 1]}, each(lambda r: (2, 1) not in pairwise(r))),
    ("forbid_leg", {"items": ["depot", 1]}, each(lambda r: r[:1] != [1])),
    ("first", {"items": [1, 3]}, each(lambda r: not {1, 3} & set(r[1:]))),
    ("last", {"items": [1, 3]}, each(lambda r: not {1, 3} & set(r[:-1]))),
    ("only_couriers", {"items": [1, 2], "couriers": [1, 3]}, lambda rs: not {1, 2} & set(rs[1])),
    ("pinned_start", {"courier": 2, "items": [3, 1]}, lambda rs: rs[1][:2] == [3, 1]),
    ("time_window", {"items": [1, 2], "open": 5, "close": 8}, each(in_window)),
    ("min_stops", {"count": 2}, each(lambda r: len(r) != 1)),
    ("max_stops", {"count": 2}, each(lambda r: len(r) <= 2)),
    ("max_stops", {"count": 1, "couriers": [2]}, lambda rs: len(rs[1]) <= 1),
    ("use_all", {}, all),
    ("max_couriers", {"count": 2}, lambda rs: not all(rs)),
    ("max_distance", {"limit": 20.5}, each(lambda r: length(r) <= 20)),
    ("max_duration", {"limit": 22}, each(lambda r: length(r) + len(r) <= 22)),
    ("min_load", {"limit": 5}, each(lambda r: not r or load(r) >= 5)),
    ("capacity", {"attribute": "volume", "limit": 1.6}, each(lambda r: sum(map(VOLUME.get, r)) < 1.65)),
    (
        "capacity",
        {"attribute": "volume", "limit": "volume"},
        lambda rs: [set(r) for r in rs] == [{1, 3}, {2, 4}, set()],
    ),
    ("balance_load", {"spread": 2}, lambda rs: spread(load, rs) <= 2),
    ("balance_distance", {"spread": 8}, lambda rs: spread(length, rs) <= 8),
    ("balance_distance", {"spread": 8, "couriers": [1, 2]}, lambda rs: spread(length, rs[:2]) <= 8),
    ("incompatible", {"attribute": "zone"}, each(lambda r: len({ZONE[i] for i in r}) <= 1)),
    ("incompatible", {"attribute": "goods"}, each(lambda r: not {1, 3} <= set(r))),
    ("incompatible", {"groups": [[1, 2], [4]]}, each(lambda r: 4 not in r or not {1, 2} & set(r))),
    ("max_zones", {"count": 2}, each(lambda r: len({ZONE[i] for i in r}) <= 2)),
    ("class_order", {"attribute": "zone", "values": ["a", "b", "c"]}, each(lambda r: ordered(r, ZONE))),
    ("class_order", {"groups": [[4], [1], [2]]}, each(lambda r: ordered(r, {4: 0, 1: 1, 2: 2}))),
]


def assert_means(kind, fields, meaning):
    hard, soft = mcp.Problem(INSTANCE), mcp.Problem(INSTANCE)
    mcp.rules.apply(hard, {"kind": kind, **fields})
    mcp.rules.apply(soft, {"kind": kind, **fields, "penalty": 1000})
    hard, soft, seen = hard.freeze(), soft.freeze(), set()
    for routes in all_routes(INSTANCE):
        holds = meaning(routes)
        seen.add(holds)
        assert judge(hard.model, hard.plan(routes)).valid == holds, routes
        assert judge(soft.model, soft.plan(routes)).objective == sum(map(length, routes)) + 1000 * (not holds)
    assert seen == {True, False}


@pytest.mark.parametrize(("kind", "fields", "meaning"), MEANINGS, ids=[row[0] for row in MEANINGS])
def test_a_kind_means_what_it_says_hard_and_soft(kind, fields, meaning):
    assert_means(kind, fields, meaning)


def test_the_forms_for_large_classes_mean_the_same(monkeypatch):
    monkeypatch.setattr(classes, "_MOST_PAIRS", 0)
    for row in MEANINGS:
        if row[0] in ("incompatible", "class_order"):
            assert_means(*row)


def test_every_kind_is_tested_and_exported():
    elsewhere = {"courier_cost", "one_of", "driver_break", "synchronised", "max_ride"}
    elsewhere |= {"lateness", "overtime", "travel_by_hour"}
    assert {row[0] for row in MEANINGS} | elsewhere == set(mcp.rules.KINDS)
    assert set(mcp.rules.__all__) == {*mcp.rules.KINDS, "KINDS", "apply", "load", "fleet_breaks"}


def test_costs_as_rules():
    p = mcp.Problem(line())
    mcp.rules.apply(p, {"kind": "courier_cost", "fixed": 100})
    mcp.rules.apply(p, {"kind": "courier_cost", "per_distance": 0.25, "couriers": [2]})
    assert p.check(ROUTES).result.objective == 200 + 16 + 5


@pytest.mark.parametrize(
    "case", [case for case in CASES if len(case["sizes"]) <= 4], ids=lambda case: case["name"]
)
def test_the_cases_have_their_number_of_plans(case):
    compiled = problem_of(case).freeze()
    assert (
        sum(judge(compiled.model, compiled.plan(r)).valid for r in all_routes(compiled.instance))
        == case["plans"]
    )


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"kind": "togther", "items": [1, 2]}, "Did you mean 'together'"),
        ({"kind": "apart", "itmes": [1, 2]}, "Did you mean 'items'"),
        ({"kind": "apart", "items": [1, 2], "penalti": 3}, "Did you mean 'penalty'"),
        ({"kind": "use_all", "count": 2}, "no field 'count'"),
        ({"kind": "use_all", "p": 2}, "no field 'p'"),
        ({"knid": "apart"}, "no kind"),
        ({"kind": ["apart"]}, "Unknown kind"),
        ({"kind": "max_stops"}, "needs the field 'count'"),
        ({"kind": "max_stops", "count": 2.5}, "whole number"),
        ({"kind": "max_stops", "count": True}, "must be a number"),
        ({"kind": "max_distance", "limit": "10"}, "must be a number"),
        ({"kind": "max_distance", "limit": -1}, "0 or more"),
        ({"kind": "first", "items": 1}, "must be a list"),
        ({"kind": "first", "items": []}, "empty"),
        ({"kind": "first", "items": [9]}, "Unknown item 9"),
        ({"kind": "before", "items": [1, 2, 1]}, "2 times"),
        ({"kind": "forbid_leg", "items": [1, 2, 3]}, "two items"),
        ({"kind": "time_window", "items": [1]}, "open, close or both"),
        ({"kind": "time_window", "items": [1], "open": 5, "close": 4}, "before it opens"),
        ({"kind": "first", "items": [1], "penalty": "high"}, "penalty must be a number"),
        ({"kind": "courier_cost", "fixed": 1, "penalty": 1}, "no penalty"),
        ({"kind": "incompatible"}, "either attribute"),
        ({"kind": "incompatible", "attribute": "good"}, "Did you mean 'goods'"),
        ({"kind": "incompatible", "attribute": "goods", "values": ["fish", "sop"]}, "Did you mean 'soap'"),
        ({"kind": "incompatible", "groups": [[1], [1, 2]]}, "2 times"),
        ({"kind": "class_order", "attribute": "zone"}, "in their order"),
        ("together", "a table"),
    ],
)
def test_nothing_is_ignored_in_silence(rule, message):
    p = mcp.Problem(INSTANCE)
    with pytest.raises(InputError, match=message):
        mcp.rules.apply(p, rule)
    assert p.rules == ()
