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


BEST = {"time": 0, "optimal": True, "obj": 6, "sol": [[1, 2], [3]]}
WORSE = {"time": 0, "optimal": True, "obj": 8, "sol": [[2], [1, 3]]}


@pytest.mark.parametrize(
    ("entries", "flags", "status", "words"),
    [
        ({"a": BEST, "b": WORSE | {"optimal": False}}, "", 0, "b: valid"),
        (
            {"a": WORSE, "b": BEST | {"optimal": False}},
            "",
            1,
            "optimal, but the entry 'b' has the objective 6",
        ),
        ({"a": WORSE | {"optimal": "True"}}, "", 1, "have the objective 6"),
        ({"a": WORSE | {"obj": 12}}, "", 0, "is its total distance"),
        ({"a": BEST | {"obj": None, "optimal": False}}, "", 1, "no obj"),
        ({"a": BEST | {"sol": []}}, "", 1, "No courier serves"),
        ({"a": BEST | {"optimal": "maybe"}}, "", 1, "true or false"),
        ({"a": WORSE | {"optimal": False, "time": 300.5}}, "", 1, "past the limit of 300"),
        ({"a": WORSE | {"optimal": False, "time": 600}}, "--time-limit 600", 0, "valid"),
        ({"a": WORSE | {"optimal": False, "time": -1}}, "", 1, "number of seconds"),
        ({"a": {"time": 300, "optimal": False, "obj": None, "sol": []}}, "", 1, "No entry"),
    ],
)
def test_what_an_entry_of_the_course_claims_is_judged(mcpmodel, entries, flags, status, words):
    run = check(mcpmodel, entries, f"--objective longest {flags}")
    assert run.exit_code == status
    assert words in run.stdout


def test_an_entry_may_leave_out_idle_couriers(mcpmodel):
    assert check(mcpmodel, {"a": {"obj": 10, "sol": [[1, 2, 3]]}}, "--fleet 3x3").exit_code == 0


def test_an_edited_plan_gives_new_pages_only_if_it_is_valid(mcpmodel):
    Path("edited.csv").write_text("courier,item\n1,3\n2,2\n2,1\n")
    run = mcpmodel("check line.dat edited.csv --out pages.html --out plan.xlsx --json")
    assert (run.exit_code, json.loads(run.stdout)["objective"]) == (0, 10)
    pages = Path("pages.html").read_text()
    assert "Stops: 1 &middot; Load: 1 of 2 &middot; Distance: 6" in pages.split("<section>")[1]
    assert json.loads(mcpmodel("check line.dat plan.xlsx --json").stdout)["routes"] == [[3], [2, 1]]
    Path("edited.csv").write_text("courier,item\n1,3\n1,2\n1,1\n")
    run = mcpmodel("check line.dat edited.csv --out pages.html")
    assert (run.exit_code, Path("pages.html").read_text()) == (1, pages)
    assert "pages.html is not written. What it holds is of an earlier plan" in run.stderr
    assert "would be overwritten" in mcpmodel("check line.dat edited.csv --out edited.csv").stderr


def test_a_plan_that_leaves_items_out_needs_the_flag_that_made_it(mcpmodel):
    Path("left.csv").write_text("courier,item\n1,1\n1,2\n,3\n")
    run = mcpmodel("check line.dat left.csv")
    assert run.exit_code == 1 and "add --allow-unserved" in run.stderr
    run = mcpmodel("check line.dat left.csv --allow-unserved --out pages.html")
    assert (run.exit_code, run.stdout.splitlines()[0]) == (0, "valid: objectives 1 then 4")
    assert "<h1>Unserved (1)</h1>" in Path("pages.html").read_text()


def test_several_files_are_checked_together_and_one_may_refute_anothers_proof(mcpmodel):
    for name, cost, routes in (("best", 10, [[1, 2], [3]]), ("poor", 12, [[1, 3], [2]])):
        entry = {"time": 1, "optimal": True, "obj": cost, "sol": routes}
        Path(f"{name}.json").write_text(json.dumps({"cp": entry}))
    run = mcpmodel("check line.dat best.json poor.json")
    assert run.exit_code == 1 and "best.json: valid" in run.stdout and "poor.json: FAILED" in run.stdout
    assert "the entry 'best.json' has the objective 10" in run.stdout
    run = mcpmodel("check line.dat best.json poor.json --out page.html")
    assert run.exit_code == 2 and "take one plan" in run.stderr
