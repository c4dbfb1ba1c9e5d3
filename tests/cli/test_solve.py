"""The `solve` command."""

import json
from pathlib import Path

import pytest

SOLVE = "solve line.dat --backend cpsat --strategy direct"


def test_json_is_one_object_and_out_is_the_same(mcpmodel):
    run = mcpmodel("solve line.dat --json --out plan.json")
    found = json.loads(run.stdout)
    assert run.exit_code == 0
    expected = {"format": 1, "status": "optimal", "objective": 10, "bound": 10, "backend": "auto"}
    expected |= {"total_distance": 10, "longest_distance": 6}
    assert {key: found[key] for key in expected} == expected
    assert sorted(map(sorted, found["routes"])) == [[1, 2], [3]]
    assert json.loads(Path("plan.json").read_text()) == found
    assert "plan 10  bound 10  gap 0.00%" in run.stderr
    assert "\r" not in run.stderr


@pytest.mark.parametrize(("flags", "objective"), [("--rules apart.toml", 12), ("--objective longest", 6)])
def test_rules_and_objective_reach_the_solver(mcpmodel, flags, objective):
    run = mcpmodel(f"{SOLVE} {flags} --quiet")
    assert (run.exit_code, run.stderr) == (0, "")
    assert run.stdout.startswith(f"optimal: objective {objective} (cpsat")


def test_what_a_rule_file_prints_stays_out_of_the_json(mcpmodel):
    Path("loud.py").write_text("def rules(p):\n    print('hello')\n    p.maximize(p.total_distance)\n")
    run = mcpmodel(f"{SOLVE} --rules loud.py --json")
    assert json.loads(run.stdout)["objective"] == 12
    assert "hello" in run.stderr
    run = mcpmodel(f"{SOLVE} --rules loud.py --objective total")
    assert run.exit_code == 2
    assert "objective" in run.stderr


def test_no_plan_is_status_1_and_spares_the_start_plan(mcpmodel):
    Path("none.toml").write_text('[[rule]]\nkind = "max_stops"\ncount = 1\n')
    Path("plan.json").write_text(before := '{"routes": [[1, 2], [3]]}')
    run = mcpmodel(
        "solve line.dat --rules none.toml --json --start plan.json --out plan.json --plot plan.svg"
    )
    assert (run.exit_code, json.loads(run.stdout)["status"]) == (1, "infeasible")
    assert Path("plan.json").read_text() == before


def test_a_start_plan_is_the_first_and_a_wide_gap_stops_early(mcpmodel):
    Path("plan.json").write_text('{"routes": [[1], [2, 3]]}')
    found = json.loads(mcpmodel("solve line.dat --start plan.json --gap 99% --json").stdout)
    assert (found["history"][0]["objective"], found["history"][0]["source"]) == (12, "start")
    assert found["gap"] <= 0.99


def test_the_course_s_format_and_a_plot(mcpmodel):
    run = mcpmodel(f"{SOLVE} --out 1.json --to course --plot plan.svg")
    assert run.exit_code == 0
    assert "--objective longest" in run.stderr
    entry = json.loads(Path("1.json").read_text())["cpsat"]
    assert (entry["optimal"], entry["obj"]) == (True, 10)
    assert "<svg" in Path("plan.svg").read_text()


def test_one_search_fills_several_files(mcpmodel):
    assert mcpmodel(f"{SOLVE} --out plan.json --out plan.html --plot plan.pdf").exit_code == 0
    assert json.loads(Path("plan.json").read_text())["objective"] == 10
    assert Path("plan.html").read_text().count("<section>") == 2
    assert Path("plan.pdf").read_bytes().startswith(b"%PDF")


def test_a_write_that_fails_after_the_search_still_prints_the_plan(mcpmodel):
    Path("folder").mkdir()
    Path("remove.py").write_text("import os\ndef rules(p):\n    os.rmdir('folder')\n")
    run = mcpmodel(f"{SOLVE} --rules remove.py --out folder/plan.json --json")
    assert (run.exit_code, json.loads(run.stdout)["objective"]) == (2, 10)
    assert "error: folder/plan.json: The file cannot be written" in run.stderr


def test_an_ambiguous_file_is_read_with_a_warning(mcpmodel):
    Path("one.dat").write_text("1\n1\n5\n1\n0 3\n4 0\n")
    run = mcpmodel("solve one.dat --backend cpsat --strategy direct --json")
    assert json.loads(run.stdout)["objective"] == 7
    assert "warning: one.dat" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.dat", "missing.dat"),
        ("apart.toml", "apart.toml"),
        ("line.dat --backend cpsta", "'cpsat'"),
        ("line.dat --strategy lsn", "'lns'"),
        ("line.dat --backend cpsat --formulation mzt", "'mtz'"),
        ("line.dat --objective longst", "'longest'"),
        ("line.dat --time-limit 0", "--time-limit"),
        ("line.dat --time-limit nan", "--time-limit"),
        ("line.dat --threads 0", "threads"),
        ("line.dat --gap 5", "percentage"),
        ("line.dat --option fast", "NAME=VALUE"),
        ("line.dat --backend pysat --option colour=red", "colour"),
        ("line.dat --backend cpsat --strategy direct --parameter colour=red", "colour"),
        ("line.dat --rules missing.toml", "missing.toml"),
        ("line.dat --start missing.json", "missing.json"),
        ("line.dat --out nowhere/plan.json", "folder does not exist"),
        ("line.dat --out plan.xls", ".json"),
        ("line.dat --out line.dat --to json", "is an input"),
        ("line.dat --to course", "--out"),
        ("line.dat --to course --out a.json --out b.json", "exactly one"),
        ("line.dat --plot plan.gif", ".png"),
    ],
)
def test_a_mistake_is_status_2_with_its_cause_and_no_search(mcpmodel, arguments, message):
    run = mcpmodel(f"solve {arguments} --json")
    assert (run.exit_code, run.stdout) == (2, "")
    assert run.stderr.startswith("error: ")
    assert message in run.stderr
