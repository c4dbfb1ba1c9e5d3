"""The language of places, steps and waiting, on given routes whose figures can be worked out by hand."""

import pickle
import warnings

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning, ModelError

#: Items 1 to 6 lie at 10, 20, ... on a line, the depot "west" at 0 and "east" at 100.
AT = [10, 20, 30, 40, 50, 60, 0, 100]
ZONES = ["a", "a", "b", "b", "c", None]


def line(**more):
    fields = {
        "depot_labels": ["west", "east"],
        "starts": ["west", "east", "east"],
        "ends": ["east", None, "east"],
        "unserved_penalties": [None] * 5 + [7],
        "item_attributes": {"floor": [1, 2, 3, 4, 5, 6.5], "cold": ["yes", "no"] * 3, "zone": ZONES},
        "courier_attributes": {"kind": [1, 2, 2], "make": ["van", "bike", "van"]},
    }
    matrix = [[abs(a - b) for b in AT] for a in AT]
    return mcp.Problem(mcp.Instance([9, 12, 4], [1, 2, 3, 4, 5, 6], matrix, **fields | more))


def seen(p, routes=([2, 1, 3], [5, 4], []), **more):
    check = p.check(routes, **more)
    assert check.ok, check
    return check.result


def test_chosen_places():
    p = line()
    value, (van, bike, idle) = seen(p).value, p.couriers
    assert value([item.next for item in p.items]) == [3, 1, "east", "east", 4, None]
    assert value([item.previous for item in p.items]) == [2, "west", 1, 5, "east", None]
    assert value([van.first, van.last, idle.first, p.item(1).courier.last]) == [2, 3, "east", 3]
    assert value([item.next["floor"] for item in p.items]) == [3, 1, 0, 0, 4, 0]
    assert value([item.previous.size for item in p.items]) == [2, 0, 1, 5, 0, 0]
    assert value([van.last["floor"], bike.first.size, idle.last.size]) == [3, 5, 0]
    assert value([item.next["cold"] for item in p.items]) == [True, True, False, False, False, False]
    assert value([item.next.is_depot for item in p.items]) == [False, False, True, True, False, False]
    assert value([p.item(2).next["zone"] == "a", p.item(1).next["zone"] == p.item(5).next["zone"]]) == [
        True,
        True,
    ]
    assert value([p.item(2).next == p.item(3).previous, p.item(6).next == p.item(6).next]) == [True, False]
    assert value([p.distance(item, item.next) for item in p.items]) == [20, 10, 70, 0, 10, 0]
    assert value([p.distance(x.previous, x.next) for x in p.items]) == [10, 10, 90, 0, 60, 0]
    assert value([p.distance(van.last, "west"), p.leg(3, "east"), p.leg(4, "east")]) == [30, True, False]


def test_an_item_has_what_its_courier_has():
    p = line()
    value = seen(p).value
    assert value([item.courier.capacity for item in p.items]) == [9, 9, 9, 12, 12, 0]
    assert value([item.courier.distance for item in p.items]) == [120, 120, 120, 60, 60, 0]
    assert value([p.clock.end(item.courier) for item in p.items]) == [120, 120, 120, 60, 60, 0]
    assert value([item.courier["make"] == "van" for item in p.items]) == [True] * 3 + [False] * 3
    assert value([p.item(4).courier["make"], p.item(6).courier, p.item(6).courier.used]) == [
        "bike",
        None,
        False,
    ]


def test_an_unserved_item_has_nothing_but_its_windows():
    p = line(depot_window=(5, 500))
    result, item = seen(p), p.item(6)
    assert (result.unserved, result.objective) == ([6], 120 + 60 + 7)
    assert (
        result.value([item.position, item.load, item.distance, item.arrival, item.start, item.on_board])
        == [0] * 6
    )
    assert result.value([item.served, item.courier == item.courier, item.before(1)]) == [False] * 3
    assert result.value([p.clock.window(item, 1, 2), item.courier != p.item(1).courier]) == [True, True]


def test_lookup_and_division():
    p = line()
    value, first, last = seen(p).value, p.item(1), p.item(6)
    assert value(mcp.lookup([0, 10, 20, 30, 40, 50, 60], first.position)) == 20
    assert value(mcp.lookup({1: 0.5, 2: first.load}, p.item(4).courier["kind"])) == 3
    assert value([mcp.lookup({2: 5}, x.position, default=-1) for x in (first, last)]) == [5, -1]
    assert value(mcp.lookup([4, 5, 6], first.distance % 3)) == 4
    assert value(mcp.lookup({"a": 1, "b": 2}, first.next["zone"], default=9)) == 2
    assert value(mcp.lookup(dict(zip(p.couriers, [7, 8, 9], strict=True)), p.item(5).courier)) == 8
    for divisor in (7, 2.5, 30):
        assert value(list(divmod(1 - first.distance / 2, divisor))) == list(divmod(-14, divisor))


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda p: mcp.lookup([1, 2, 3], p.item(1).position), "may be 3, which is not in its table"),
        (lambda p: mcp.lookup({1: 1, 2: 2}, p.item(6).courier["kind"]), "may be left unserved"),
        (lambda p: mcp.lookup({"a": 1, "b": 1, "c": 1}, p.item(1).next["zone"]), "depot"),
        (lambda p: p.item(1).load // 0, "positive number"),
        (lambda p: 7 % p.item(1).load, "positive number"),
        (lambda p: p.item(1).next + 1, "neither a number nor a condition"),
        (lambda p: p.item(1).next["zone"] == "aa", "never 'aa'"),
        (lambda p: p.item(1).next in {1, 2}, "no set or dict"),
        (lambda p: p.recurrence("r", 1, lambda x, _: x * 0.9, lo=0, hi=1).at(1), "more decimals"),
        (lambda p: p.recurrence("r", 1, lambda x, _: x, hi=1), "needs lo= and hi="),
        (lambda p: p.recurrence("r", 1, lambda x, _: None, lo=0, hi=1), "gave None"),
        (
            lambda p: p.recurrence(
                "r", 1, lambda x, leg: ((kept := [leg]) and p.require(kept[0].time > 0)) or x, lo=0, hi=1
            ).at(1),
            "belongs to a step",
        ),
        (lambda p: p.clock.allow_waiting(), "until="),
        (lambda p: p.clock.allow_waiting(until=9, step=0), "more than 0"),
        (lambda p: p.clock.define(service=lambda _: p.item(1).start, until=999) or 0, "circle"),
        (lambda p: [], "empty list"),
        (lambda p: (c.load for c in p.couriers), "mcp.sum"),
    ],
)
def test_what_has_no_meaning_is_refused(write, words):
    p = line()
    with pytest.raises((InputError, ModelError), match=words):
        p.minimize(write(p))
        p.freeze()


def test_a_recurrence_sees_each_leg():
    p = line(reloads=[1, 0, 0], pickups=[0, 4, 0, 0, 0, 0])
    work = p.recurrence(
        "work", 0, lambda x, leg: x + leg.distance * leg.on_board * leg.courier["kind"], lo=0, hi=9999
    )
    chill = p.recurrence(
        "chill",
        lambda c: c.capacity,
        lambda x, leg: mcp.if_else(leg.origin["cold"], 0, x) + leg.destination.is_depot + 0.5,
        lo=0,
        hi=20,
    )
    result = seen(p, reloads=[[2], [], []])
    # On board from the west: 3, then 5 and 4; after the reload 3, and then nothing.
    assert result.value([work.at(2), work.at(1), work.at(3), work.at(6)]) == [60, 110, 240, 0]
    assert result.value([work.end(c) for c in p.couriers]) == [240, 2 * (50 * 9 + 10 * 4), 0]
    assert result.value([chill.at(1), chill.at(3), *map(chill.end, p.couriers)]) == [10, 2, 1.5, 0.5, 4]
    assert [(x.after, x.on_board) for x in result.trips[0].reloads] == [(2, 3)]
    assert pickle.loads(pickle.dumps(result)).value(work.at(3)) == 240


def test_a_step_reads_its_courier_in_a_large_fleet():
    p = mcp.Problem(mcp.Instance([1, 2, 3, 4.5, 5], [1] * 3, coordinates=[(0, 0)] * 4))
    sums = p.recurrence("sums", 0, lambda total, leg: total + leg.courier.capacity, lo=0, hi=99)
    result = seen(p, [[], [1], [], [2, 3], []])
    assert result.value([sums.at(3), *map(sums.end, p.couriers)]) == [9, 0, 4, 0, 13.5, 0]


def test_a_recurrence_past_its_limit_is_a_broken_rule_and_goes_on_from_there():
    p = line()
    p.recurrence("battery", 100, lambda left, leg: left - leg.distance, lo=0, hi=100)
    check = pickle.loads(pickle.dumps(p)).check([[2, 1, 3], [5, 4], []])
    assert check.broken_rules == ("battery",)
    assert "battery is -20 when courier 1 comes to the depot" in check.faults[0]


def test_a_defined_clock():
    p = line(time_windows=[None, None, (80, 90), None, None, None], shifts=[(10, 400), (0, 400), None])
    p.clock.define(
        travel=lambda leaving, leg: leg.time * mcp.if_else(leaving < 20, 1.5, 1),
        service=lambda item: item.courier["kind"] + (item.start >= 80),
        until=500,
    )
    driven = p.recurrence("driven", 0, lambda time, leg: time + leg.time, lo=0, hi=500)
    result = seen(p)
    assert result.start_times == [[40, 51, 80], [75, 87], []]
    assert result.value([c.duration for c in p.couriers]) == [142, 90, 0]
    assert result.value([driven.end(c) for c in p.couriers]) == [130, 85, 0]


def test_waiting_makes_windows_conditions_whichever_comes_first():
    for waits_first in (True, False):
        p = line(depot_window=(0, 300))
        waits_first and p.clock.allow_waiting(step=5)
        p.require(p.clock.window(1, 0, 5) | p.clock.window(1, 101, 109))
        p.require(p.item(4).start == p.item(3).start)
        waits_first or p.clock.allow_waiting(step=5)
        assert seen(p).start_times == [[20, 105, 125], [50, 125], []]
        late = p.check([[2, 1, 3], [5, 4], []], start_times=[[20, 110, 130], [50, 130], []])
        assert "start is 110" in late.faults[0]
        assert (
            "in steps of 5"
            in p.check([[2, 1, 3], [5, 4], []], start_times=[[21, 105, 125], [50, 125], []]).faults[0]
        )


def test_a_window_among_alternatives_warns_unless_couriers_may_wait():
    p = line()
    p.require(p.clock.window(1, 0, 5) | p.clock.window(1, 101, 109))
    with pytest.warns(InputWarning, match="allow_waiting"):
        p.freeze()
    p.clock.allow_waiting(at=[1], until=200)
    with warnings.catch_warnings(action="error"):
        p.freeze()


def test_a_flexible_start_saves_the_first_wait_and_follows_rules():
    p = line(flexible_start=True, time_windows=[(100, 200), *[None] * 5])
    p.minimize(mcp.sum(c.duration for c in p.couriers))
    p.require(p.courier(2).start >= 1000)
    result = seen(p)
    assert ([trip.start for trip in result.trips], result.objective) == ([70, 1000, 0], 120 + 60 + 7)
    assert result.variables == {}


def test_an_attribute_keeps_a_dotted_name_that_it_had():
    p = line(
        item_attributes={"next": list("abcdef"), "served": [0] * 6}, courier_attributes={"start": [1, 2, 3]}
    )
    with pytest.warns(InputWarning, match="hides"):
        assert (p.item(2).next, p.courier(3).start) == ("b", 3)
    with warnings.catch_warnings(action="error"):
        p.require(mcp.rules.one_of(p, [1, 6]) & mcp.rules.first(p, [2, 6]))
        assert seen(p).unserved == [6]


@pytest.mark.parametrize(
    ("rule", "items", "holds"),
    [
        ("together", [2, 6, 3], True),
        ("together", [2, 6, 4], False),
        ("before", [2, 6, 3], True),
        ("before", [3, 6, 2], False),
        ("consecutive", [2, 6, 1], True),
        ("consecutive", [2, 6, 3], False),
        ("apart", [1, 4, 6], True),
        ("last", [6, 3, 4], True),
    ],
)
def test_a_ready_made_rule_skips_its_unserved_items(rule, items, holds):
    p = line(unserved_penalties=None)
    p.require(getattr(mcp.rules, rule)(p, items))
    p.allow_unserved([6])
    assert p.check([[2, 1, 3], [5, 4], []]).ok is holds


def test_a_courier_leaves_a_reload_on_the_grid():
    p = line(reloads=[1, 0, 0], reload_time=3)
    p.clock.allow_waiting(at=["west"], until=500, step=25)
    [reload] = seen(p, reloads=[[2], [], []]).trips[0].reloads
    assert (reload.arrival, reload.departure) == (40, 50)


@pytest.mark.parametrize(("items", "holds"), [([2, 1, 3], True), ([2, 6, 1, 3], True), ([2, 3], False)])
def test_a_pinned_start_may_span_a_reload(items, holds):
    p = line(reloads=[1, 0, 0])
    p.require(mcp.rules.pinned_start(p, 1, items))
    assert p.check([[2, 1, 3], [5, 4], []], reloads=[[2], [], []]).ok is holds
