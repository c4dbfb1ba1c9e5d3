"""Rules in a planner's words: items by their attributes, yes and no, hours and minutes."""

import pickle

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

SHOPS = mcp.Instance(
    [9, 9],
    [1, 1, 1],
    coordinates=[[10, 0], [20, 0], [30, 0], [0, 0]],
    item_attributes={"Chilled?": ["Yes", "No", None], "zone": ["N", "NO", "S"]},
    courier_attributes={"fridge": [False, True]},
)


def test_a_no_is_false_and_still_its_text():
    p = pickle.loads(pickle.dumps(mcp.Problem(SHOPS)))
    assert [item.label for item in p.items if item["Chilled?"]] == [1]
    assert [item.label for item in p.items if item["Chilled?"] == "No"] == [2]
    assert all(item.zone for item in p.items)


@pytest.mark.parametrize(
    ("items", "chosen"),
    [
        ({"Chilled?": True}, [1]),
        ({"Chilled?": "no"}, [2]),
        ({"Chilled?": ["no", ""]}, [2, 3]),
        ({"zone": "n"}, [1]),
        ({"zone": ["N", "S"]}, [1, 3]),
        ({"zone": ["N", "NO"], "Chilled?": False}, [2]),
    ],
)
def test_items_and_couriers_by_their_attributes(items, chosen):
    p = mcp.Problem(SHOPS)
    mcp.rules.apply(p, {"kind": "only_couriers", "items": items, "couriers": {"fridge": "Yes"}})
    assert [x for x in (1, 2, 3) if not p.check([[x], [y for y in (1, 2, 3) if y != x]]).ok] == chosen


@pytest.mark.parametrize(
    ("kind", "items", "message"),
    [
        ("together", {"Chilled": True}, "Did you mean 'Chilled\\?'"),
        ("together", {"Chilled?": "yse"}, "No item has the Chilled\\? 'yse'"),
        ("together", {"zone": ["N", "W"]}, "No item has the zone 'W'"),
        ("together", {"zone": "S", "Chilled?": True}, "No item has all of"),
        ("together", {}, "Give an attribute"),
        ("before", {"zone": ["N", "S"]}, "must be a list"),
    ],
)
def test_a_choice_that_finds_nothing_or_has_no_order_is_an_error(kind, items, message):
    with pytest.raises(InputError, match=message):
        mcp.rules.apply(mcp.Problem(SHOPS), {"kind": kind, "items": items})


def test_a_duration_in_hours_and_minutes_asks_for_a_speed():
    p = mcp.Problem(SHOPS)
    with pytest.warns(InputWarning, match="--speed"):
        mcp.rules.apply(p, {"kind": "max_duration", "limit": "1:00"})
    assert p.check([[1, 2, 3], []]).ok
    assert not p.check([[2, 1, 3], []]).ok


def test_a_time_of_day_asks_when_the_couriers_leave():
    timed = SHOPS.replace(travel_times=SHOPS.distances)
    with pytest.warns(InputWarning, match="leave at 0:00"):
        mcp.rules.time_window(mcp.Problem(timed), [1], close="11:00")


def test_a_word_processor_s_quotation_marks_are_named(tmp_path):
    (tmp_path / "r.toml").write_text("[[rule]]\nkind = \u201cuse_all\u201d\n", encoding="utf-8")
    with pytest.raises(InputError, match="straight quotation marks"):
        mcp.rules.load(mcp.Problem(SHOPS), tmp_path / "r.toml")
