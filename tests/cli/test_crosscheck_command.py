"""`mcpmodel crosscheck`: the table, the JSON and the exit status."""

import json

import pytest
from typer.testing import CliRunner

import mcpmodel as mcp
import wrong_backends as wrong
from mcpmodel.backend import registered
from mcpmodel.cli.app import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mcp.write(mcp.Instance([9, 9], [2, 2], [[0, 1, 9], [1, 0, 9], [9, 9, 0]]), "two.dat")
    (tmp_path / "apart.toml").write_text('[[rule]]\nkind = "apart"\nitems = [1, 2]\n')
    return lambda flags: CliRunner().invoke(app, f"crosscheck two.dat --time-limit 600 {flags}")


def test_agreement_is_a_table_and_status_0(run):
    done = run("--backend pysat,z3")
    assert done.exit_code == 0
    assert "agree: the optimum is 19, as proved by brute force, pysat and z3." in done.stdout
    assert ["z3", "proved", "optimal", "19", "19", "6"] in [x.split()[:6] for x in done.stdout.splitlines()]


def test_json_is_one_object_and_follows_rules_and_objective(run):
    report = json.loads(run("--backend sat --rules apart.toml --objective longest --json").stdout)
    assert (report["format"], report["ok"], report["objective"]) == (1, True, 18)
    assert [(x["backend"], x["plans"]) for x in report["answers"]] == [("brute force", 2), ("pysat", 2)]


def test_auto_and_pyvrp_are_checked_and_counted(run):
    report = json.loads(run("--backend auto,pyvrp --threads 1 --json").stdout)
    assert (report["verdict"], report["checked"], report["asked"]) == ("agree", 2, 2)
    assert [each["objective"] for each in report["answers"]] == [19] * 3


def test_a_disagreement_is_status_1_with_a_test(run):
    with registered(wrong.FalseOptimum()):
        done = run("--backend false-optimum")
    assert done.exit_code == 1
    assert "Wrong: false-optimum says that no plan is better than 36, but brute force has" in done.stdout
    compile(done.stdout.partition("This test shows it:")[2], "shown", "exec")


def test_nothing_checked_is_status_1(run):
    with registered(wrong.Missing()):
        done = run("--backend missing")
    assert done.exit_code == 1 and "Not checked: missing, not installed" in done.stdout


@pytest.mark.parametrize("flags", ["--backend higs", "--formulation x", "--time-limit 0", "--threads 0"])
def test_bad_usage_is_status_2(run, flags):
    done = run(flags)
    assert (done.exit_code, done.stdout) == (2, "") and done.stderr.startswith("error: ")
