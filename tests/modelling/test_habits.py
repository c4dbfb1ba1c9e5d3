"""Python as people write it: each habit works, or is named by a warning or an error."""

import copy
import datetime
import math
import operator
import pickle
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning, ModelError
from small_problems import ROUTES, line, value

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def p():
    return mcp.Problem(line())


@pytest.mark.parametrize("key", [lambda c: c.label, lambda c: c, lambda c: f"van {c.label}"])
@pytest.mark.parametrize("holder", [dict, pd.Series])
def test_a_dict_of_expressions_stands_for_its_values(p, key, holder):
    driven = holder({key(c): c.distance for c in p.couriers})
    used = holder({key(c): c.used for c in p.couriers})
    figures = [mcp.max(driven), mcp.min(driven), mcp.sum(driven), mcp.all_different(driven)]
    assert value(p, [*figures, mcp.any(used), mcp.all(used)]) == [20, 0, 36, True, True, False]
    p.require(used)
    assert not p.check(ROUTES).ok


def test_a_dict_of_couriers_of_items_stands_for_its_values(p):
    assert value(p, mcp.all_different({item.label: item.courier for item in p.items[:2]})) is False


def test_the_keys_of_a_dict_are_kept_with_a_warning_where_they_may_be_meant(p):
    with pytest.warns(InputWarning, match="takes its keys"):
        assert value(p, mcp.max({1: 50, 2: 40})) == 2
    with pytest.warns(InputWarning, match="takes its keys"):
        assert value(p, mcp.sum({c.distance: 2 for c in p.couriers})) == 36


def test_a_frame_does_not_stand_for_its_column_numbers(p):
    with pytest.raises(ModelError, match="DataFrame"):
        mcp.sum(pd.DataFrame([[c.distance for c in p.couriers]]))
    with pytest.raises(ModelError, match="DataFrame"):
        mcp.rules.together(p, pd.DataFrame({1: [3], 2: [4]}))


@pytest.mark.parametrize(
    "name", ["objective", "Objective", "objetive", "minimize", "constraints", "time_limit"]
)
def test_an_assignment_that_has_no_effect_is_named(p, name):
    with pytest.warns(InputWarning, match=f"p.{name} has no effect") as said:
        setattr(p, name, p.longest_distance)
    assert said[0].filename == __file__
    assert p.check(ROUTES).result.objective == 36


def test_a_program_may_keep_its_own_notes_on_a_problem(p):
    p.name, p.overtime = "monday", p.longest_distance
    assert (p.copy().name, value(p, p.overtime)) == ("monday", 20)


def test_the_spellings_of_other_libraries_are_answered_with_ours(p):
    with pytest.raises(ModelError, match=r"p\.require"):
        p += p.total_distance <= 3
    with pytest.raises(AttributeError, match=r"p\.require"):
        p.addConstr(p.total_distance <= 3)
    with pytest.raises(AttributeError, match="'total_distance'"):
        p.minimize(p.total_dist)
    for function in (int, float, round, math.sqrt):
        with pytest.raises(ModelError, match=r"result\.value"):
            function(p.total_distance)


def test_edits_to_an_item_that_change_nothing_are_named(p):
    item = p.item(1)
    with pytest.raises(AttributeError, match=r"instance\.replace"):
        item.size = 9
    with pytest.raises(AttributeError, match=r'item\["zone"\]'):
        item.zone = "north"
    with pytest.warns(InputWarning, match="not its size"):
        item["size"] = 9
    with pytest.warns(InputWarning, match="not its capacity"):
        p.courier(1)["capacity"] = 1
    assert p.check(ROUTES).ok
    with pytest.warns(InputWarning, match="label"):
        item.label = 7


@pytest.mark.parametrize(
    "among", [lambda x: x == 2, lambda x: x in [1, 2], lambda x: x in {2}, {2: True}.get]
)
def test_an_item_taken_for_its_label_is_named(p, among):
    with pytest.warns(InputWarning, match=r"item\.label"):
        assert not among(p.item(2))
    assert p.item(2) != p.courier(2) and p.item(2) != mcp.Problem(line()).item(2)


@pytest.mark.parametrize("use", [mcp.sum, mcp.all, mcp.any, mcp.all_different, None])
@pytest.mark.parametrize("make", [lambda xs: (x for x in xs), iter, lambda xs: map(operator.pos, xs)])
def test_a_spent_iterator_is_named(p, use, make):
    conditions = make([c.used for c in p.couriers])
    (use or p.require)(conditions)
    with pytest.warns(InputWarning, match="used up"):
        (use or p.require)(conditions)


@pytest.mark.parametrize(
    "make",
    [lambda xs: combinations(xs, 2), lambda xs: zip(xs, xs, strict=True), lambda xs: ((x, x) for x in xs)],
)
def test_a_new_generator_over_a_spent_iterator_is_named(p, make):
    pairs = make(p.items)
    p.require(a.position + b.position <= 9 for a, b in pairs)
    with pytest.warns(InputWarning, match="used up"):
        p.require(a.position + b.position >= 1 for a, b in pairs)


def test_spent_couriers_of_a_ready_made_rule_are_named(p):
    vans = (c for c in p.couriers)
    p.require(mcp.rules.max_stops(p, 3, couriers=vans))
    with pytest.warns(InputWarning, match="used up"):
        p.require(mcp.rules.max_distance(p, 5, couriers=vans))


def test_a_generator_that_happens_to_be_empty_is_no_fault(p):
    for _ in range(3):
        p.require(item.position == 1 for item in p.items if item.size > 99)
        p.require(a.before(b) for a, b in combinations(p.items[:1], 2))
    assert p.check(ROUTES).ok


@pytest.mark.parametrize("holder", [list, tuple, iter, lambda xs: dict(enumerate(xs))])
def test_prefer_says_that_several_conditions_have_one_penalty(p, holder):
    firsts = [item.position == 1 for item in p.items]
    with pytest.warns(InputWarning, match="penalty once"):
        p.prefer(holder(firsts), penalty=10)
    p.prefer(mcp.all(firsts), penalty=100)
    p.prefer(firsts[:1], penalty=1000)
    assert p.check(ROUTES).result.objective == 36 + 1110


def test_a_rule_that_python_has_answered_already_is_named(p):
    with pytest.warns(InputWarning, match="plain True"):
        p.require(p.item(1).courier is not p.item(2).courier)
    with pytest.warns(InputWarning, match="plain False"):
        p.require(c.stops in {0, 1, 3} for c in p.couriers)


def test_a_ready_made_rule_that_is_never_required_is_named(p):
    with pytest.warns(InputWarning, match=r"max_stops.* never used"):
        mcp.rules.max_stops(p, 1)
    with pytest.warns(InputWarning, match=r"window.* never used"):
        p.clock.window(1, 0, 5)
    mcp.Problem(line(time_windows=[(1, 9)] * 4))
    p.require(~mcp.rules.forbid_leg(p, [2, 1]) & mcp.rules.together(p, [1, 2]))
    p.copy().require(mcp.rules.use_all(p))
    assert value(p, mcp.rules.apart(p, [1, 4])) is True


def test_a_set_gives_no_order(p):
    with pytest.warns(InputWarning, match="a set"):
        p.require(mcp.rules.before(p, {2, 1}))


def test_a_yes_or_a_no_is_a_condition():
    p = mcp.Problem(line(item_attributes={"chilled": ["yes", "no", "yes", "yes"]}))
    assert value(p, mcp.sum(p.courier(1).serves(item) & item.chilled for item in p.items)) == 2


@pytest.mark.parametrize("sign", ["le", "lt", "ge", "gt", "eq", "ne"])
@pytest.mark.parametrize("limit", [16 / 7, 16 / 7 * 1.05, math.pi, -16 / 7])
def test_any_float_can_be_compared_with(p, sign, limit):
    compare = getattr(operator, sign)
    for courier, distance in zip(p.couriers, (16, 20, 0), strict=True):
        assert value(p, compare(courier.distance / 7, limit)) is compare(distance / 7, limit)
        assert value(p, compare(limit, -courier.distance / 7)) is compare(limit, -distance / 7)


def test_the_values_of_a_result_are_exact_in_the_next_rule(p):
    share = p.total_distance / 7
    p.minimize(share)
    first = pickle.loads(pickle.dumps(p.check(ROUTES).result))
    p.require([share <= first.value(share), share - first.objective == 0, share >= float(first.objective)])
    p.prefer(p.courier(3).used, penalty=first.objective)
    assert p.check(ROUTES).result.objective == float(Fraction(72, 7))


def test_a_result_reads_any_collection(p):
    driven = {c.label: c.distance for c in p.couriers}
    assert value(p, driven) == value(p, pd.Series(driven)) == {1: 16, 2: 20, 3: 0}
    assert value(p, driven.values()) == value(p, np.array(list(driven.values()))) == [16, 20, 0]


def test_a_copy_changes_apart_from_its_original(p):
    spare = p.int_var(0, 5, name="spare")
    p.item(1)["zone"] = "north"
    p.require(spare >= 2)
    q = p.copy()
    q.item(1)["zone"] = "south"
    q.require(p.item(1).position <= spare, name="early")
    q.set_costs(1, fixed=100)
    q.minimize(q.total_cost + spare + q.int_var(1, 1, name="more"))
    p.int_var(0, 1, name="more")
    assert (len(p.rules), len(q.rules), p.item(1).zone, q.item(1).zone) == (1, 2, "north", "south")
    assert p.check(ROUTES, {"spare": 2, "more": 0}).result.objective == 36
    assert q.check(ROUTES, {"spare": 2, "more": 1}).result.objective == 139
    assert {item: item.size for item in p.items}[q.item(3)] == 4


def test_items_that_are_keys_in_their_own_attributes_can_be_copied(p):
    p.item(1)["near"] = dict.fromkeys([*p.items, *p.couriers], 1)
    for twin in (copy.deepcopy(p), pickle.loads(pickle.dumps(p))):
        assert twin.item(1).near[twin.item(2)] == 1


def test_the_arguments_of_solve(p):
    with pytest.warns(InputWarning, match="callback returned 12"):
        result = p.solve(start=ROUTES, time_limit=datetime.timedelta(minutes=2), callback=lambda _: 12)
    assert (result.stop_reason, result.time_limit) == ("callback", 120)
    with pytest.warns(InputWarning, match="500%"):
        p.solve(start=ROUTES, gap=5, callback=lambda _: True)
    with pytest.raises(InputError, match="time_limit"):
        p.solve(time_limit=datetime.timedelta(0))


@pytest.mark.parametrize("blank", [None, "", math.nan, pd.NA, pd.NaT])
def test_an_item_with_a_blank_is_in_no_class(blank):
    given = mcp.Problem(line(item_attributes={"zone": [2.0, blank, 2, 3]}))
    assigned = mcp.Problem(line())
    for item, zone in zip(assigned.items, [2.0, blank, 2, 3], strict=True):
        item["zone"] = zone
    for p in (given, assigned):
        p.require(mcp.rules.incompatible(p, attribute="zone"))
        p.require(mcp.rules.max_zones(p, 1, values=[2, 3]))
        assert p.check(ROUTES).ok
        assert not p.check([[1, 4], [2, 3], []]).ok


def test_neither_a_copy_nor_a_rule_file_that_fails_changes_the_clock_or_the_items(p, tmp_path):
    changes = "p.clock.define(service=lambda item: 5, until=99); p.allow_unserved([4])"
    (tmp_path / "good.py").write_text(f"def rules(p):\n    {changes}")
    (tmp_path / "bad.py").write_text(f"def rules(p):\n    {changes}; 1 / 0")
    mcp.rules.load(q := p.copy(), tmp_path / "good.py")
    with pytest.raises(InputError, match="ZeroDivisionError"):
        mcp.rules.load(p, tmp_path / "bad.py")
    assert (value(p, p.courier(2).end), value(q, q.courier(2).end)) == (20, 25)
    assert [each.check([[2, 1, 3], [], []]).ok for each in (p, q)] == [False, True]
