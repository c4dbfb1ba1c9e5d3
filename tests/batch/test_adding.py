"""A second command adds to a folder: no run is lost, and none stands under another's name."""

import csv
import json
import shutil

import pytest
from typer.testing import CliRunner

import mcpmodel as mcp
from mcpmodel.batch.grid import Configuration, Grid
from mcpmodel.batch.reports import summary_text
from mcpmodel.cli.app import app


@pytest.fixture
def run(folder):
    """On inst07, the best total is 10, and the best longest route 6."""

    def bench(line, status=0):
        ran = CliRunner().invoke(app, f"bench {line} --strategy direct --out out", catch_exceptions=False)
        assert ran.exit_code == status, ran.stderr
        return ran

    return bench


def table(folder, name="table.csv"):
    return list(csv.reader((folder / "out" / name).read_text("utf-8-sig").splitlines()))


def course(folder, name="SAT/7.json"):
    return {key: entry["obj"] for key, entry in json.loads((folder / "out/res" / name).read_text()).items()}


def test_another_back_end_and_another_instance_are_added(folder, run):
    run("inst07.dat --backend pysat --objective longest")
    path = folder / "out/res/SAT/7.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), "by hand": {"obj": 8, "sol": [[2], [1, 3]]}}))
    shutil.copy("inst07.dat", "inst08.dat")
    run("inst07.dat inst08.dat --backend z3 --objective longest")
    assert course(folder) == {"pysat": 6, "z3": 6, "by hand": 8}
    assert table(folder) == [["instance", "z3", "pysat"], ["inst07", "6", "6"], ["inst08", "6", ""]]
    assert len(table(folder, "runs.csv")) == 1 + 3


def test_a_run_of_other_settings_is_kept_and_comes_back_without_solving(folder, run):
    latest = folder / "out/runs/inst07/pysat/seed-0.json"
    run("inst07.dat --backend pysat --objective total")
    total = latest.read_bytes()
    run("inst07.dat --backend pysat --objective longest")
    longest = latest.read_bytes()
    assert [path.read_bytes() for path in (folder / "out/earlier").rglob("*.json")] == [total]
    assert course(folder) == {"pysat": 6}
    assert "1 stored, 0 to go" in run("inst07.dat --backend pysat --objective total").stderr
    assert (latest.read_bytes(), course(folder)) == (total, {"pysat": 10})
    assert [path.read_bytes() for path in (folder / "out/earlier").rglob("*.json")] == [longest]


def test_unlike_runs_share_no_column_and_no_row(folder, run):
    shutil.copy("inst07.dat", "inst08.dat")
    run("inst07.dat --backend pysat --objective total")
    run("inst08.dat --backend pysat --objective longest")
    earlier = "pysat (objective total)"
    assert table(folder) == [["instance", "pysat", earlier], ["inst08", "6", ""], ["inst07", "", "10"]]
    assert course(folder) == {earlier: 10}

    # With room for all three items on one route, this is another instance under the same name.
    (folder / "inst08.dat").write_text((folder / "inst07.dat").read_text().replace("2 2\n", "3 3\n"))
    run("inst08.dat --backend z3 --objective longest")
    assert [row[0] for row in table(folder)] == ["instance", "inst08", "inst07", "inst08 (other data 1)"]
    assert course(folder, "SAT/8.json") == {"z3": 6}
    assert course(folder, "SAT/inst08 (other data 1).json") == {"pysat": 6}


def test_a_run_under_rules_that_have_changed_since_has_its_own_column(folder, run):
    shutil.copy("inst07.dat", "inst08.dat")
    run("inst07.dat --backend pysat --rules apart.toml")
    (folder / "apart.toml").write_text('[[rule]]\nkind = "apart"\nitems = [1, 3]\n')
    run("inst08.dat --backend pysat --rules apart.toml")
    assert table(folder)[0] == ["instance", "pysat", "pysat (rules as they were)"]
    assert table(folder)[1:] == [["inst08", "10", ""], ["inst07", "", "12"]]


def test_a_failure_and_a_damaged_file_cost_no_earlier_result(folder, run):
    run("inst07.dat --backend pysat")
    text = (folder / "inst07.dat").read_text()
    (folder / "inst07.dat").write_text("2\n3\nno numbers\n")
    run("inst07.dat --backend pysat", status=1)
    assert (table(folder)[1], course(folder)) == (["inst07", "failed"], {"pysat": 10})
    (folder / "inst07.dat").write_text(text)
    (folder / "out/res/SAT/7.json").write_text('{"mine": ')
    stray = folder / "out/runs/x/y/seed-0.json"
    stray.parent.mkdir(parents=True)
    stray.write_text('{"run_format": 1, "status": "optimal"}')
    assert "1 stored, 0 to go" in run("inst07.dat --backend pysat").stderr
    assert course(folder) == {"pysat": 10}
    assert [path.read_text() for path in (folder / "out/earlier/res").rglob("*.json")] == ['{"mine": ']


def test_a_run_whose_solver_failed_is_failed_though_a_plan_was_at_hand(folder, bench, stored, monkeypatch):
    (folder / "broken/highspy").mkdir(parents=True)
    (folder / "broken/highspy/__init__.py").write_text("raise ImportError('libhighs.so is missing')")
    grid = 'instances = ["*.dat"]\nbackend = "highs"\ntime_limit = 120\nrules = ["apart.toml"]\n'
    with monkeypatch.context() as patch:
        patch.syspath_prepend(folder / "broken")
        assert bench(grid).exit_code == 1
    [record] = stored().values()
    assert record["status"] == "failed" and record["routes"] is not None
    assert table(folder)[1] == ["inst07", "failed"] and table(folder, "runs.csv")[1][5] == ""
    assert record["error"][:20] in (folder / "out/table.md").read_text()
    assert not list((folder / "out").glob("res/*/*"))
    assert "0 stored, 1 to go" in bench(grid).stderr
    assert table(folder)[1] == ["inst07", "12"]


def test_names_stay_text_and_passwords_are_not_stored(folder, bench):
    (folder / "inst07.dat").rename(folder / "=1+1.dat")
    bench(
        'instances = ["*.dat"]\nbackend = "pysat"\nparameters = { ServerPassword = "hunter2" }\n'
        '[[configuration]]\nname = "@[a](b):c"'
    )
    assert table(folder)[0][1] == "'@[a](b):c"
    assert table(folder)[1][0] == table(folder, "runs.csv")[1][0] == "'=1+1"
    assert r"@\[a](b):c" in (folder / "out/table.md").read_text()
    files = [path for path in (folder / "out").rglob("*") if path.is_file()]
    assert not [path for path in files if b"hunter2" in path.read_bytes() or ":" in path.parent.name]


def test_objectives_in_order_rank_the_seeds():
    grid = Grid({"x": None}, (Configuration("c", None, (), {}),), (0, 1, 2), {})
    same = {"instance": "x", "configuration": "c", "maximize": False, "seconds": 1, "problem": {}}
    runs = [
        {**same, "objective": x[1], "objectives": x, "status": "feasible"} for x in ([2, 5], [1, 9], [1, 7])
    ]
    assert "| 1 / 7 (1 / 9, 3/3) |" in summary_text(grid, runs)
    assert "| 1 / 9 (1 / 7, 3/3) |" in summary_text(grid, [{**run, "senses": [1, -1]} for run in runs])


def test_back_ends_of_a_library_and_of_the_smt_family(folder, run):
    run("inst07.dat --backend smt --backend cpmpy:ortools")
    assert (course(folder, "SMT/7.json"), course(folder, "CP/7.json")) == ({"smt": 10}, {"cpmpy:ortools": 10})
    record = json.loads((folder / "out/runs/inst07/cpmpy-ortools/seed-0.json").read_text())
    assert "cpmpy:ortools" in record["versions"]
    assert "2 stored, 0 to go" in run("inst07.dat --backend smt --backend cpmpy:ortools").stderr


def test_a_wider_plan_is_stored_whole_and_kept_out_of_the_course_tree(folder, bench, stored):
    """One van with room for one item serves 1, reloads and serves 2: 2 + 4, and 5 for leaving out 3."""
    instance = mcp.read("inst07.dat").replace(capacities=[1], reloads=[1], unserved_penalties=[None, None, 5])
    mcp.write(instance, "wide07.json")
    (folder / "levels.py").write_text(
        "def rules(p):\n    p.minimize([p.item(1).position, p.total_distance])\n"
    )
    grid = 'instances = ["wide07.json"]\nbackend = "cpsat"\ntime_limit = 120\nrules = ["levels.py"]\n'
    assert bench(grid).exit_code == 0
    [record] = stored().values()
    plan = [record[key] for key in ("routes", "reloads", "unserved", "start_times", "objectives")]
    assert plan == [[[1, 2]], [[1]], [3], [[1, 4]], [1, 11]]
    assert table(folder)[1] == ["wide07", "1 / 11"]
    assert table(folder, "runs.csv")[1][-3:] == ["1 / 11", "1", "1"]
    assert not (folder / "out/res").exists()
    assert "1 stored, 0 to go" in bench(grid).stderr
