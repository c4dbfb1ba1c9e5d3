"""The `check` command."""

import json
from pathlib import Path

import pytest


def check(mcpmodel, document, flags=""):
    Path("plan.json").write_text(json.dumps(document))
    return mcpmodel(f"check line.dat plan.json {flags}")


@pytest.mark.parametrize(
    ("document", "flags", "status", "words"),
    [
        ({"routes": [[1, 2], [3]]}, "", 0, "valid: objective 10"),
        ({"routes": [[1, 2], [3]]}, "--objective longest", 0, "valid: objective 6"),
        ({"routes": [[1, 2], [3]]}, "--rules apart.toml", 1, "rivals"),
        ({"routes": [[1, 2, 3], []]}, "", 1, "capacity"),
        ({"routes": [[1, 2], []]}, "", 1, "3"),
        ({"routes": [[1, 2], [3, 77]]}, "", 1, "77"),
        ({"routes": [[1], [2], [3]]}, "", 1, "couriers"),
        ({"routes": [[1, 2], [3]], "objective": 6}, "", 0, "is its longest route"),
        ({"routes": [[1, 2], [3]], "objective": 9}, "", 0, "costs 10 where the file states 9"),
        ({"routes": [[1, 2], [3]], "variables": {"stale": 1}}, "", 0, "valid: objective 10"),
        ({"mip": {"sol": [[1, 2], [3]], "obj": 9}}, "", 1, "costs 10 where the file states 9"),
    ],
)
def test_the_verdict_and_its_cause(mcpmodel, document, flags, status, words):
    run = check(mcpmodel, document, flags)
    assert run.exit_code == status
    assert words in run.stdout


def test_every_plan_of_the_course_s_file_is_checked(mcpmodel):
    document = {"good": {"obj": 10, "sol": [[1, 2], [3]]}, "bad": {"obj": 4, "sol": [[1, 2], []]}}
    run = check(mcpmodel, document, "--json")
    report = json.loads(run.stdout)
    assert (run.exit_code, report["ok"], report["name"]) == (1, False, "bad")
    assert [plan["ok"] for plan in report["plans"]] == [True, False]


def test_a_cost_under_another_rounding_names_the_flag(mcpmodel):
    # There and back along the diagonal of a unit square: 2 when rounded, and 2.83 when not.
    lines = ["NAME: one", "TYPE: CVRP", "DIMENSION: 2", "EDGE_WEIGHT_TYPE: EUC_2D", "CAPACITY: 1"]
    lines += [
        "NODE_COORD_SECTION",
        "1 0 0",
        "2 1 1",
        "DEMAND_SECTION",
        "1 0",
        "2 1",
        "DEPOT_SECTION",
        "1",
        "-1",
    ]
    Path("one.vrp").write_text("\n".join([*lines, "EOF\n"]))
    Path("one.sol").write_text("Route #1: 1\nCost 2.83\n")
    run = mcpmodel("check one.vrp one.sol")
    assert run.exit_code == 1
    assert "--precision 4" in run.stdout
    assert mcpmodel("check one.vrp one.sol --precision 4").exit_code == 0


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.sol"])
def test_what_solve_writes_passes(mcpmodel, name):
    mcpmodel(f"solve line.dat --backend cpsat --strategy direct --rules apart.toml --out {name}")
    run = mcpmodel(f"check line.dat {name} --rules apart.toml")
    assert (run.exit_code, run.stdout.splitlines()[0]) == (0, "valid: objective 12")


def test_a_file_that_is_no_plan_is_bad_input(mcpmodel):
    assert check(mcpmodel, {"route": 1}).exit_code == 2
