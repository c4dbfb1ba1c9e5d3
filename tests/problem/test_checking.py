"""`Problem.check`: every fault with its figures, and the best values of the variables."""

import json
import pickle

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.errors import ModelError
from small_problems import ROUTES, line


@pytest.fixture
def p():
    return mcp.Problem(line())


@pytest.mark.parametrize("sense_first", [True, False])
@pytest.mark.parametrize(("sense", "objective"), [("minimize", 38.5), ("maximize", 33.5)])
def test_a_broken_preference_worsens_the_objective(p, sense, objective, sense_first):
    steps = [
        lambda: getattr(p, sense)(p.total_distance),
        lambda: p.prefer(p.courier(3).used, penalty=2.5, name="broken"),
        lambda: p.prefer(p.courier(1).used, penalty=100),
    ]
    for step in steps if sense_first else steps[::-1]:
        step()
    result = p.check(ROUTES).result
    assert (result.objective, result.broken_preferences, result.status) == (
        objective,
        ("broken",),
        "feasible",
    )


def test_every_broken_rule_is_listed_with_figures(p):
    p.require(mcp.all(c.distance <= 5 for c in p.couriers), name="short")
    p.require(p.item(1).courier != p.item(2).courier, name="apart")
    p.require(p.leg(1, 2))
    p.require(p.courier(1).used, name="kept")
    check = p.check([[2, 1, 3, 4], [], []])
    assert check.faults == (
        '"capacity of courier 1" is broken: the load is 14, which is 4 over the capacity of 10.',
        '"short" is broken: courier(1).distance is 24, against courier(1).distance <= 5.',
        '"apart" is broken: item 1 is stop 2 of courier 1, item 2 is stop 1 of courier 1, '
        "against item(1).courier != item(2).courier.",
        '"rule 3: leg(item(1), item(2))" is broken: item 1 is followed by item 3, '
        "against leg(item(1), item(2)).",
    )
    assert (bool(check), check.result, json.loads(json.dumps(check.to_dict()))["ok"]) == (False, None, False)


def test_rules_are_still_judged_beside_other_faults(p):
    p.require(p.item(1).position == 1, name="about a missing item")
    p.require(p.item(2).position == 1, name="about a repeated item")
    p.require(p.item(3).position == 1, name="three first")
    p.require((p.item(4).position == 1) & (p.item(1).position == 1), name="four first")
    check = p.check([[2, 3, 4], [2, "x"], []])
    assert check.broken_rules == ("capacity of courier 1", "three first", "four first")
    for told in (
        "Unknown item 'x'",
        "No courier serves item 1",
        "2 visits to item 2, by courier 1 and courier 2",
    ):
        assert told in str(check)


@pytest.mark.parametrize(
    "junk",
    [
        *(None, 7, "1234", [], [1, 2, 3], [[1, 2, 3, 4]], [[1, 2], [3], [], [4]], [[1, 2], [3, 4], None]),
        *([[1, 2], [3, [4]], []], [[1, 2], [3, 4.5], []], [[True, 2], [3, 4], []], [[0, 1], [2, 3], []]),
        *(
            [[1, 2], "34", []],
            [[1, 2], {3, 4}, []],
            {9: [1, 2], 2: [3, 4]},
            np.array(3),
            [[1, 1, 2], [3, 4], []],
        ),
    ],
    ids=repr,
)
def test_junk_is_a_fault_and_never_a_crash(p, junk):
    p.require(p.int_var(0, 3) >= p.item(4).position)
    p.require(~p.leg(3, 4) | p.leg(p.depot, 3))
    assert p.check(junk).faults


def test_routes_come_in_several_forms(p):
    forms = [
        {1: (2, 1, 3), p.courier(2): ["4"]},
        [np.array([2, 1, 3]), [p.item(4)], ()],
        p.check(ROUTES).result,
    ]
    assert [p.check(form).result.routes for form in forms] == [ROUTES] * 3


def test_a_missing_road_is_named():
    distances = line().distances.tolist()
    distances[1][0] = None
    faults = mcp.Problem(line(distances=distances)).check(ROUTES).faults
    assert faults == ("There is no road from item 2 to item 1, for courier 1.",)


@pytest.mark.parametrize("top", [9, 100_000], ids=["by trial", "by a solver"])
def test_variables_take_their_best_values(p, top):
    x, y, flag = p.int_var(0, top, "x"), p.int_var(-3, 3, "y"), p.bool_var("flag")
    p.require(2 * x >= p.courier(1).load, name="cover")
    p.prefer(flag, penalty=1)
    p.minimize(p.total_distance + x + abs(y + 2))
    result = p.check(ROUTES).result
    assert (result.objective, result.variables) == (41, {"x": 5, "y": -2, "flag": 1})
    assert result.value(flag) is True
    assert p.check(ROUTES, {"x": 7}).result.objective == 43
    assert "2 * x is 8" in p.check(ROUTES, {"x": 4}).faults[0]

    p.require(y >= 0, name="innocent")
    p.require(x <= 4, name="cap")
    p.require(flag & (p.total_distance <= 3), name="hopeless")
    assert set(p.check(ROUTES).broken_rules) == {"cover", "cap", "hopeless"}


@pytest.mark.parametrize("given", [{"x": 4}, {"x": 1.5}, {"x": "1"}, {"z": 1}, [1]])
def test_bad_values_are_faults(p, given):
    p.int_var(0, 3, "x")
    assert len(p.check(ROUTES, given).faults) == 1


def test_a_result_pickles_and_reads_later_expressions(p):
    x = p.int_var(2, 5)
    p.minimize(x)
    result = pickle.loads(pickle.dumps(p.check(ROUTES).result))
    assert result.value(x * p.quantity("later", per_leg=1).end(1)) == 8
    with pytest.raises(ModelError, match="made later"):
        result.value(p.bool_var())


def test_a_pickled_problem_keeps_its_rules_and_goes_on(p):
    p.require(p.quantity("q", per_item=1).end(1) <= 2, name="old")
    copy = pickle.loads(pickle.dumps(p))
    copy.require(copy.courier(3).used, name="new")
    assert (p.check(ROUTES).broken_rules, copy.check(ROUTES).broken_rules) == (("old",), ("old", "new"))
