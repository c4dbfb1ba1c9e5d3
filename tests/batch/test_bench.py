import csv
import json
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from mcpmodel.batch.grid import Configuration, Grid
from mcpmodel.batch.reports import summary_text
from mcpmodel.cli.app import app
from processes import descendants, living, wait_for

SAT = 'instances = ["*.dat"]\nbackend = "pysat"\nstrategy = "direct"\ntime_limit = 120\n'
GRID = (
    SAT
    + """
[[configuration]]
name = "free"
[[configuration]]
name = "apart"
rules = ["apart.py"]
[[configuration]]
name = "typo"
options = { solverr = "minisat22" }
"""
)


def test_a_grid_is_stored_reported_and_run_again_only_where_its_input_changed(folder, bench, stored):
    (folder / "broken.dat").write_text("2\n3\nno numbers\n")
    ran = bench(GRID)
    assert ran.exit_code == 1
    assert "[6/6]" in ran.stderr
    first = stored()
    free = first["inst07/free/seed-0.json"]
    assert (free["status"], free["objective"], free["bound"], free["gap"]) == ("optimal", 10, 10, 0)
    assert sorted(map(sorted, free["routes"])) == [[1, 2], [3]]
    assert free["settings"]["strategy"] == "direct"
    assert "python-sat" in free["versions"]["pysat"]
    assert 0 < free["first_plan"] <= free["seconds"]
    assert "Did you mean 'solver'" in first["inst07/typo/seed-0.json"]["error"]
    assert "broken.dat" in first["broken/free/seed-0.json"]["error"]

    out = folder / "out"
    table = "instance,free,apart,typo\nbroken,failed,failed,failed\ninst07,10,12,failed\n"
    assert (out / "table.csv").read_text() == table
    rows = list(csv.DictReader((out / "runs.csv").read_text().splitlines()))
    assert [(row["bound"], row["gap"]) for row in rows[3:]] == [("10", "0.0"), ("12", "0.0"), ("", "")]
    assert "| 10*" in ran.stdout
    assert ran.stdout in (out / "table.md").read_text()
    assert (out / "plots/inst07.png").read_bytes().startswith(b"\x89PNG")
    course = json.loads((out / "res/SAT/7.json").read_text())
    assert course.keys() == {"free", "apart"}
    assert course["free"] == {"time": int(free["seconds"]), "optimal": True, "obj": 10, "sol": free["routes"]}

    (folder / "broken.dat").unlink()
    (folder / "apart.py").write_text("def rules(p):\n    p.require(p.item(1).courier != p.item(3).courier)\n")
    ran = bench(GRID.replace("solverr", "solver"))
    assert ran.exit_code == 0
    assert "1 stored, 2 to go" in ran.stderr
    assert stored()["inst07/free/seed-0.json"] == free
    assert (out / "table.csv").read_text() == "instance,free,apart,typo\ninst07,10,10,10\n"


def test_a_changed_instance_or_setting_and_a_damaged_file_run_again(folder, bench, stored):
    bench(SAT)
    assert "1 stored, 0 to go" in bench("# A comment changes nothing.\n" + SAT).stderr
    assert "0 stored, 1 to go" in bench(SAT, "--time-limit 100").stderr
    (folder / "out/runs/inst07/pysat/seed-0.json").write_text('{"run_format": 1, "sta')
    assert "0 stored, 1 to go" in bench(SAT, "--time-limit 100").stderr
    (folder / "inst07.dat").write_text((folder / "inst07.dat").read_text().replace("2 2\n", "1 1\n"))
    assert bench(SAT).exit_code == 0
    assert stored()["inst07/pysat/seed-0.json"]["status"] == "infeasible"


def test_a_run_in_a_later_format_is_refused_and_kept(folder, bench):
    path, text = folder / "out/runs/inst07/pysat/seed-0.json", '{"run_format": 2}'
    path.parent.mkdir(parents=True)
    path.write_text(text)
    ran = bench(SAT)
    assert ran.exit_code == 2
    assert "format 2" in " ".join(ran.stderr.split())
    assert path.read_text() == text


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_bench_is_killed_and_resumes(folder, bench, stored, ending):
    grid = SAT + "seeds = [1, 2, 3, 4]\n"
    (folder / "grid.toml").write_text(grid)
    command = [sys.executable, "-m", "mcpmodel", "bench", "grid.toml", "--out", "out", "--workers", "1"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(stored)
            family = descendants(process)
        finally:
            process.send_signal(ending)
    assert process.returncode == (-ending if ending == signal.SIGKILL else 130)
    wait_for(lambda: not living(family))
    before = stored()
    assert 1 <= len(before) < 4
    assert f"{len(before)} stored, {4 - len(before)} to go" in bench(grid).stderr
    after = stored()
    assert before.items() <= after.items()
    assert sorted((run["seed"], run["objective"]) for run in after.values()) == [
        (x, 10) for x in (1, 2, 3, 4)
    ]


@pytest.mark.parametrize(("maximize", "cell"), [(False, "3 (4, 3/4)"), (True, "9 (4, 3/4)")])
def test_a_cell_has_the_best_seed_and_the_median(maximize, cell):
    grid = Grid({"x": None}, (Configuration("c", None, (), {}),), (0, 1, 2, 3), {})
    same = {"instance": "x", "configuration": "c", "maximize": maximize, "seconds": 1, "problem": {}}
    runs = [{**same, "objective": x, "status": "feasible" if x else "unknown"} for x in (4, None, 3, 9)]
    assert f"| {cell} |" in summary_text(grid, runs)


def test_instances_need_no_grid_file(folder):
    def run(line):
        return CliRunner().invoke(app, f"bench {line}", catch_exceptions=False)

    # With 1 apart from 2, the longest route is 8 at best: 1 and 3 together, and 2 alone.
    ran = run("inst*.dat --backend pysat --strategy direct --objective longest --rules apart.toml")
    assert (ran.exit_code, "warning" in ran.stderr) == (0, False)
    entry = json.loads((folder / "results/res/SAT/7.json").read_text())["pysat"]
    assert (entry["obj"], entry["optimal"]) == (8, True)
    stored = json.loads((folder / "results/runs/inst07/pysat/seed-0.json").read_text())
    assert stored["settings"]["strategy"] == "direct"
    assert "Give it alone" in run("inst07.dat apart.toml").stderr
    (folder / "bad.dat").write_text("1")
    failed = run("bad.dat")
    assert "--objective longest" in failed.stderr
    assert failed.stdout.split("\n")[0].replace(" ", "") == "|instance|cp|sat|mip|"
    assert "|instance|sat|smt|" in run("bad.dat --backend sat,smt --out other").stdout.replace(" ", "")
