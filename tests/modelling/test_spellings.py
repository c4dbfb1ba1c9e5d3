"""Ways of writing the language that users reach for, and the words in which a broken rule is told."""

import datetime
import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, ModelError

#: Items a, b and c lie at 10, 20 and 30 on a line, the depot "west" at 0 and "east" at 50.
AT = [10, 20, 30, 0, 50]
ROUTES = [["a", "b"], ["c"]]


def line(**more):
    fields = {
        "item_labels": ["a", "b", "c"],
        "courier_labels": ["van", "bike"],
        "depot_labels": ["west", "east"],
        "starts": ["west", "east"],
        "ends": ["west", None],
        "item_attributes": {"zone": ["n", "s", "n"], "charger": [1, 0, 0]},
        "courier_attributes": {"crew": ["x", "y"], "speed": [2, 0.5], "range": [70, 60], "cold": [0, 1]},
    }
    matrix = [[abs(a - b) for b in AT] for a in AT]
    return mcp.Problem(mcp.Instance([9, 9], [2, 3, 4], matrix, **fields | more))


def value(p, asked, routes=ROUTES):
    return p.check(routes).result.value(asked)


@pytest.mark.parametrize("side", ["next", "previous"])
def test_a_table_of_all_places_still_needs_a_default_for_an_optional_item(side):
    p = line(unserved_penalties=[None, None, 5])
    table, place = {"a": 1, "b": 2, "c": 3, "west": 4, "east": 5}, getattr(p.item("c"), side)
    assert value(p, mcp.lookup(table, place, default=9), [["a", "b"], []]) == 9
    with pytest.raises(ModelError, match="may be left unserved"):
        value(p, mcp.lookup(table, place), [["a", "b"], []])


def test_a_lookup_at_a_key_that_is_known_at_once():
    p = line()
    a, b, c = p.items
    asked = [mcp.lookup({"n": 7, "s": a.start}, x["zone"]) for x in (a, b)]
    asked += [mcp.lookup({"a": 1, b: 2}, x, default=3) for x in p.items]
    assert value(p, asked) == [7, 10, 1, 2, 3]
    with pytest.raises(ModelError, match="'n' is not in the table"):
        mcp.lookup({"s": 1}, c["zone"])


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda p: mcp.lookup([5, 6], 3), "index of a lookup is 3,"),
        (lambda p: mcp.lookup(np.eye(4), p.item("a").position), "one dimension"),
        (lambda p: mcp.lookup([5, 6], p.item("a").courier), "give mcp.lookup a dict"),
        (lambda p: [1, 2, 3, 4][p.item("a").position], r"write mcp.lookup\(table, e\)"),
        (lambda p: p.item("a").next == "West", "The depots are west, east"),
        (lambda p: p.clock.start(p.item("a").next), "write mcp.lookup"),
        (lambda p: p.recurrence("r", 1, lambda x: x, lo=0, hi=1), r"called with \(value, leg\)"),
        (lambda p: p.recurrence("r", {"van": 1}, lambda x, _: x, lo=0, hi=1), "no value for courier"),
        (lambda p: 1 / p.item("a").courier["cold"], "Cannot divide"),
        (lambda p: ~p.item("a").next.size, "takes a condition"),
    ],
)
def test_a_refusal_says_what_to_write(write, words):
    p = line()
    with pytest.raises((InputError, ModelError), match=words):
        value(p, write(p))


def test_division_by_a_couriers_speed():
    p = line()
    p.clock.define(
        travel=lambda _, leg: leg.time / leg.courier["speed"],
        service=lambda item: item.size / mcp.lookup({"x": 1, "y": 4}, item.courier["crew"]),
        until=200,
    )
    c = p.item("c")
    assert value(p, [*[k.end for k in p.couriers], c.distance / c.courier["speed"]]) == [20 + 5, 40 + 1, 40]


@pytest.mark.parametrize("initial", [[70, 60], {"bike": 60, "van": 70}, "range", np.array([70, 60])])
def test_initial_values_by_courier_and_a_column_of_ones_as_a_condition(initial):
    p = line()

    def step(left, leg):
        return mcp.if_else(leg.origin["charger"] | leg.courier["cold"], left + 5, left) - leg.distance

    left = p.recurrence("battery", initial, step, lo=0, hi=70)
    assert value(p, [left.end(k) for k in p.couriers]) == [70 - 40 + 5, 60 - 20 + 5]
    assert value(p, [~item.courier["cold"] for item in p.items]) == [True, True, False]


def test_chosen_texts_pickle():
    p = line()
    asked = [p.item("a").next["zone"], p.item("c").courier["crew"]]
    assert value(*pickle.loads(pickle.dumps((p, asked)))) == ["s", "y"]


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda p, a, c: a.next == c, "item('a').next is item('b'), against"),
        (lambda p, a, c: a.next["zone"] == "n", "against item('a').next['zone'] == 'n'."),
        (
            lambda p, a, c: a.courier["crew"] != "x",
            "courier van, against ~(item('a').courier['crew'] == 'x').",
        ),
        (lambda p, a, c: p.leg("east", a), "item('a').previous is depot('west')"),
        (lambda p, a, c: p.leg("b", "east"), "item('b').next is depot('west')"),
        (lambda p, a, c: p.leg(c, "east"), "an open route ends at item c"),
        (lambda p, a, c: mcp.rules.one_of(p, [a, c]), "item('a').served + item('c').served is 2"),
        (lambda p, a, c: mcp.rules.forbid_leg(p, ["depot", c]), "item('c').previous is depot('east')"),
    ],
)
def test_a_broken_rule_is_told_as_it_was_written(write, words):
    p = line()
    p.require(write(p, p.item("a"), p.item("c")))
    assert words in str(p.check(ROUTES))


def test_penalties_in_a_series_and_a_length_as_a_timedelta():
    p = line(time_of_day=True)
    p.allow_unserved(p.items, penalty=pd.Series([1, 2, 3]))
    assert p.unserved_penalties == {"a": 1, "b": 2, "c": 3}
    limits = [mcp.rules.max_duration(p, datetime.timedelta(minutes=x)) for x in (39, 40)]
    assert value(p, limits) == [False, True]


@pytest.mark.parametrize("required", [0, 1])
def test_together_on_many_optional_items(required):
    n = 16
    p = mcp.Problem(mcp.Instance([n, n], [1] * n, 1 - np.eye(n + 1)))
    p.allow_unserved(p.items[required:])
    rule = mcp.rules.together(p, p.items)
    for owners in product([0, 1, None], repeat=3):
        routes = [[x for x, k in zip((1, 7, n), owners, strict=True) if k == own] for own in (0, 1)]
        if owners[0] is not None or not required:
            assert value(p, rule, routes) == (not all(routes))


def test_a_ready_made_rule_on_times_is_called_as_it_was_written():
    p = line()
    p.require(mcp.rules.synchronised(p, ["a", "b"], until=99))
    assert p.check(ROUTES).broken_rules == ("rule 1: synchronised(['a', 'b'], until=99)",)
