"""From a planner's sheet to a plan. Stops lie on a line from the depot, so a route is twice its farthest."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

import mcpmodel as mcp
from mcpmodel.modelling.carried import PRIORITY, priority_weights

ORDERS = "Name,X,Y,Weight (kg),Priority\nNear,1,0,3,\nMid,2,0,3,\nFar,9,0,6,{}\n"
SOLVE = "solve orders.csv --depot 0,0 --backend cpsat --threads 1 --json"


def test_what_was_understood_comes_before_the_search_unless_it_is_quiet(mcpmodel):
    Path("orders.csv").write_text(ORDERS.format(""))
    run = mcpmodel(f"{SOLVE} --fleet 12")
    assert run.stderr.startswith("orders.csv: 3 stops; from depot (x 0, y 0)\n  columns: Name = name;")
    assert json.loads(run.stdout)["objective"] == 18
    assert mcpmodel(f"{SOLVE} --fleet 12 --quiet").stderr == ""


@pytest.mark.parametrize(("priority", "left", "distance"), [("", ["Far"], 4), ("high", ["Near", "Mid"], 18)])
def test_too_much_weight_points_to_the_flag_that_plans_the_rest(mcpmodel, priority, left, distance):
    Path("orders.csv").write_text(ORDERS.format(priority))
    run = mcpmodel(f"{SOLVE} --fleet 1x6")
    assert run.exit_code == 1 and "--allow-unserved" in run.stderr
    run = mcpmodel(f"{SOLVE} --fleet 1x6 --allow-unserved")
    result = json.loads(run.stdout)
    assert (run.exit_code, result["status"], result["unserved"]) == (0, "optimal", left)
    assert result["objective"] == distance


def test_a_flexible_start_takes_the_wait_out_of_the_working_day(mcpmodel):
    Path("orders.csv").write_text("Name,X,Y,Weight,Open\nLate,10,0,1,15:00\n")
    Path("vans.csv").write_text("Capacity,Max hours,Shift\n5,2,8:00-17:00\n")
    line = f"{SOLVE} --fleet vans.csv --speed 20"
    assert [mcpmodel(line + flag).exit_code for flag in ("", " --flexible-start")] == [1, 0]


def test_the_commands_hold_a_vans_break(mcpmodel):
    # The van gets there at 9:00. A rest from then to 9:30 makes it too late for 9:15.
    Path("vans.csv").write_text("Capacity,Shift,Break\n5,8:00-17:00,9:00-9:30\n")
    for close, status in (("9:15", 1), ("9:30", 0)):
        Path("orders.csv").write_text(f"Name,X,Y,Weight,Close\nShop,20,0,1,{close}\n")
        run = mcpmodel(f"{SOLVE} --fleet vans.csv --speed 20")
        assert run.exit_code == status and "fleet_breaks" not in run.stderr


@pytest.mark.parametrize(("lunch", "told"), [("9:00-9:30", "Break"), ("8:20-8:50", "Break on the way")])
def test_a_break_may_lie_on_a_long_leg_and_the_driver_is_told(mcpmodel, lunch, told):
    # The drive takes from 8:00 to 9:00.
    Path("vans.csv").write_text(f"Capacity,Shift,Break\n5,8:00-17:00,{lunch}\n")
    Path("orders.csv").write_text("Name,X,Y,Weight\nShop,20,0,1\n")
    run = mcpmodel(f"{SOLVE} --fleet vans.csv --speed 20 --out routes.html")
    assert json.loads(run.stdout)["start_times"] == [[9 * 60 + 30]]
    assert f">{told} from {lunch.replace('-', ' to ')}.<" in Path("routes.html").read_text()


def test_a_courier_that_starts_too_late_for_the_break_needs_none():
    p = mcp.Problem(mcp.Instance([1], [1], [[0, 50], [50, 0]], shifts=[(110, 400)]))
    p.require(mcp.rules.driver_break(p, 30, [100, 100]))
    assert p.check([[1]]).result.start_times == [[160]]


def test_every_command_that_states_a_problem_can_leave_items_out(mcpmodel):
    Path("orders.csv").write_text(ORDERS.format("high"))
    flags = "orders.csv --depot 0,0 --fleet 1x6 --allow-unserved"
    report = json.loads(mcpmodel(f"crosscheck {flags} --backend pysat --json").stdout)
    assert (report["verdict"], report["objective"]) == ("agree", 18)
    models = json.loads(mcpmodel(f"compile {flags} --formulation flow,mtz --json").stdout)["models"]
    assert [("Objectives in order" in x["note"], x["variables"] > 0) for x in models] == [(True, True)] * 2
    assert mcpmodel(f"export {flags} --out model.cnf --bound '2 18'").exit_code == 0
    with Solver(bootstrap_with=CNF(from_file="model.cnf").clauses) as solver:
        assert solver.solve() and mcp.decode("model.cnf", solver.get_model()) == [["Far"]]


def test_the_screen_says_how_many_are_served_and_keeps_the_reasons_short():
    instance = mcp.Instance([1], range(1, 21), coordinates=[(x, 0) for x in range(21)])
    p = mcp.Problem(instance)
    p.allow_unserved(p.items)
    p.minimize([mcp.sum(~item.served for item in p.items), p.total_distance])
    result = replace(p.check([[1]]).result, bound=0)
    title, *lines = str(result).splitlines()
    assert title.startswith("feasible: objectives 19 then 40, 1 of 20 served (")
    assert sum(line.startswith("Unserved") for line in lines) == 9
    assert lines[-1].startswith(f"Unserved too: {', '.join(map(str, range(10, 21)))}.")


@pytest.mark.parametrize("levels", [[1, 1, 2, 2, 3], list(range(300))])
def test_a_higher_priority_weighs_more_and_of_a_few_more_than_all_below(levels):
    n = len(levels)
    instance = mcp.Instance([1], [1] * n, coordinates=[[0, 0]] * (n + 1), item_attributes={PRIORITY: levels})
    weights = priority_weights(instance)
    assert weights == [1, 1, 3, 3, 9] if n == 5 else weights == sorted(set(weights)) and weights[-1] <= 10**5
