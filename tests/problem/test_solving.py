"""`Problem.solve` and `Problem.plans`, with the real solvers."""

import json
from itertools import pairwise

import pytest

import mcpmodel as mcp
from cases import BY_NAME, CASES, problem_of
from mcpmodel.backend.job import Job
from mcpmodel.errors import BackendError, InputError
from mcpmodel.problem.starts import start_plan, with_first_bound
from small_problems import ROUTES, line


@pytest.mark.parametrize("objective", ["total", "longest"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_cases_on_auto(case, objective):
    p = problem_of(case, objective)
    result = p.solve(time_limit=120)
    expected = case[objective]
    assert (result.status, result.objective) == ("infeasible" if expected is None else "optimal", expected)
    assert result.bound == expected
    if expected is None:
        assert result.routes is None and result.reason and "may not be minimal" not in result.reason
    else:
        assert p.check(result.routes).result.objective == expected


def test_a_maximised_result_is_whole():
    """The longest three routes are 20, 12 and 6. With item 4 second, a bonus of 2 pays its penalty."""
    p = mcp.Problem(line())
    bonus = p.int_var(0, 5, "bonus")
    p.prefer(bonus <= 1, penalty=0.5, name="modest")
    p.require(bonus <= p.item(4).position, name="earned")
    p.require(mcp.rules.use_all(p))
    p.maximize(p.total_distance + bonus)
    result = p.solve("cp", time_limit=120)
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", 39.5, 39.5, 0)
    assert (result.variables, result.broken_preferences) == ({"bonus": 2}, ("modest",))
    assert (result.backend, result.stop_reason, result.time_limit) == ("cpsat", "proof", 120)
    assert result.total_distance == sum(trip.distance for trip in result.trips) == 38
    assert (result.history[-1].objective, result.history[-1].bound) == (39.5, 39.5)
    assert all(a.seconds <= b.seconds <= result.seconds for a, b in pairwise(result.history))
    assert all(step.bound >= 39.5 for step in result.history if step.bound is not None)
    assert json.loads(json.dumps(result.to_dict()))["routes"] == result.routes


def test_a_callback_sees_the_start_and_can_stop():
    seen = []
    result = mcp.Problem(line()).solve(start=ROUTES, callback=lambda running: seen.append(running) or True)
    assert (seen[0].routes, seen[0].objective, seen[0].stop_reason) == (ROUTES, 36, None)
    assert (result.status, result.objective, result.stop_reason) == ("feasible", 36, "callback")


def test_a_gap_stops_the_search():
    result = mcp.Problem(mcp.generate(items=60, couriers=5, seed=1)).solve("cpsat", gap=1, time_limit=120)
    assert (result.status, result.stop_reason) == ("feasible", "finished")


def interrupt(*_):
    raise KeyboardInterrupt


def test_ctrl_c_keeps_the_best_plan():
    result = mcp.Problem(line()).solve(start=ROUTES, callback=interrupt)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert result.objective <= 36


def test_ctrl_c_while_the_model_is_built(monkeypatch):
    monkeypatch.setattr(mcp.Problem, "_compiled", interrupt)
    result = mcp.Problem(line()).solve()
    assert (result.status, result.stop_reason, result.routes) == ("unknown", "interrupted", None)


@pytest.mark.parametrize(
    ("start", "routes", "notes"),
    [
        (ROUTES, ROUTES, 0),
        ([[2, 1, 2, 3], [4, 1], []], ROUTES, 1),
        ([[1, 2, 3, 4], [], []], [[1, 2, 3, 4], [], []], 0),
        ([[1, 3], [4, "gone"]], [[1, 2, 3], [4], []], 3),
        ([[3, 4], [1], [], [2]], [[3, 4], [2, 1], []], 2),
    ],
)
def test_a_start_is_made_to_serve_each_item_once(start, routes, notes):
    compiled = mcp.Problem(line()).freeze()
    plan, told = start_plan(compiled, start)
    assert (compiled.labels(plan), len(told)) == (routes, notes)


@pytest.mark.parametrize(
    ("sense", "given", "expected"),
    [
        ("minimize", 12.5, 1250),
        ("minimize", "12.509", 1250),
        ("maximize", "12.501", -1251),
        ("minimize", "mean", "mean"),
        ("minimize", None, None),
    ],
)
def test_a_first_bound_is_in_the_users_units_and_sense(sense, given, expected):
    p = mcp.Problem(line(distances=line().distances / 100))
    getattr(p, sense)(p.total_distance)
    job = with_first_bound(p.freeze(), Job(0, options={"first-bound": given}))
    assert job.options == {"first_bound": expected}


def test_a_solve_takes_a_first_bound_with_decimals():
    """One route out to 10 and back, and one to 3 with the two small items."""
    p = mcp.Problem(line(distances=line().distances / 100))
    result = p.solve("pysat", "direct", 120, options={"first_bound": 0.3})
    assert (result.status, result.objective) == ("optimal", 0.26)


def test_a_bad_start_does_not_spoil_the_answer():
    case = BY_NAME["random-11"]
    result = problem_of(case).solve(start=[[1, 1, 6, 3]], time_limit=120)
    assert (result.status, result.objective) == ("optimal", case["total"])
    assert any("start plan" in note for note in result.notes)


@pytest.mark.parametrize("sizes", [[2, 3, 4, 5], [2, 3, 4, 50]], ids=["feasible", "hopeless"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "cpsta"}, "Did you mean 'cpsat'"),
        ({"backend": 3}, "a name"),
        ({"strategy": "drect"}, "Did you mean 'direct'"),
        ({"formulation": "mzt"}, "mtz"),
        ({"formulation": ["mtz"]}, "Unknown formulation"),
        ({"backend": "pysat", "options": {"first_bound": "low"}}, "a number, mean or none"),
        ({"time_limit": 0}, "more than 0"),
        ({"time_limit": float("nan")}, "more than 0"),
        ({"time_limit": "5"}, "must be a number"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"gap": -0.1}, "gap"),
        ({"callback": 3}, "callback"),
        ({"options": ["a"]}, "dict"),
        ({"backend": "cpsat", "options": {"nonsense": 1}}, "no option"),
        ({"start": "plan.json"}, "start holds no plan"),
        ({"start": [1, 2, 3]}, "start holds no plan"),
    ],
)
def test_bad_options_are_refused(options, message, sizes):
    with pytest.raises(InputError, match=message):
        mcp.Problem(line(sizes=sizes)).solve(**options)


def test_plans_are_counted_by_their_routes():
    case = BY_NAME["order-rule-up"]
    p = problem_of(case)
    p.bool_var()
    plans = p.plans(time_limit=120)
    assert len({str(routes) for routes in plans}) == len(plans) == case["plans"]
    assert all(p.check(routes) for routes in plans)


def test_an_unfinished_list_of_plans_is_an_error():
    with pytest.raises(BackendError, match="in time"):
        mcp.Problem(mcp.generate(items=15, couriers=3, seed=1)).plans(time_limit=0.2)
