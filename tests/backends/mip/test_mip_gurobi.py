"""Gurobi's environment, licence and parameters. The real solver runs on its local licence, and no server."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.secret_parameters import scrubbed, without_secrets
from mcpmodel.errors import InputError
from mcpmodel_mip import licence
from mcpmodel_mip.gurobi_environment import new_model

FIVE = mcp.generate(5, 2, seed=1)
SECRET = "hunter2-0f3a"

COUNTING = """
import gurobipy
in_use = set()
class Env(gurobipy.Env):
    def start(self):
        in_use.add(id(self))
        print("started", file=open({log!r}, "a"))
        return super().start()
    def dispose(self):
        if id(self) in in_use:  # Gurobi 13 calls it once more when the object goes.
            in_use.remove(id(self))
            print("disposed", file=open({log!r}, "a"))
        super().dispose()
gurobipy.Env = Env
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solve(**parameters):
    return mcp.Problem(FIVE).solve("gurobi", "direct", time_limit=120, threads=1, parameters=parameters)


def command(line, **more):
    mcp.write(FIVE, "five.json")
    words = [sys.executable, "-m", "mcpmodel", "solve", "five.json", "--backend", "gurobi", *line.split()]
    return subprocess.run(words, capture_output=True, text=True, env=os.environ | more, timeout=300)


@pytest.mark.parametrize("line", ["ObjScale 1e8", "optimalitytol 1e-2", "BarConvTol 0.5", "Cutoff 3"])
def test_a_gurobi_env_file_is_held_to_the_rules_for_parameters(line):
    Path("gurobi.env").write_text(f"{line}\n")
    with pytest.raises(InputError, match=r"In gurobi\.env: Gurobi's parameter \w+ cannot be set"):
        solve()


def test_a_gurobi_env_file_counts_and_parameters_outrank_it():
    Path("gurobi.env").write_text("LogFile own.log\nMIPGap 0.25\nBarConvTol 0.5\nThreads 64\n")
    solve(BarConvTol=1e-9)
    log = " ".join(Path("own.log").read_text().split())
    assert "MIPGap 0.25" in log and "BarConvTol 1e-09" in log and "using up to 1 threads" in log


@pytest.mark.parametrize("name", ["BarConvTol", "OptimalityTol"])
def test_a_dual_tolerance_may_be_tightened_and_not_loosened(name):
    assert solve(**{name: 1e-9}).status == "optimal"
    with pytest.raises(InputError, match="proofs false"):
        solve(**{name: 1e-2})


def test_parameters_that_only_count_before_the_start_are_taken():
    given = {"thread_limit": 1, "MemLimit": 4, "ServerTimeout": "7"}
    assert solve(**given).status == "optimal"
    with new_model(Settings(parameters=given)) as model:
        assert (model.Params.ThreadLimit, model.Params.MemLimit, model.Params.ServerTimeout) == (1, 4, 7)
    for value in -5, 1.5, "many":
        with pytest.raises(InputError, match="does not take"):
            solve(ThreadLimit=value)


def test_no_secret_is_printed_logged_or_stored():
    """A password with no server to go with it makes no connection."""
    flags = (
        f"--parameter ServerPassword={SECRET} --parameter WorkerPassword={SECRET} --parameter LogFile=g.log"
    )
    done = command(f"{flags} --parameter OutputFlag=1 --threads 1 --out plan.json", MCPMODEL_SOLVER_LOG="1")
    assert done.returncode == 0 and "Optimize a model" in done.stderr, done.stderr
    assert SECRET not in done.stdout + done.stderr + Path("g.log").read_text() + Path("plan.json").read_text()
    with pytest.raises(InputError) as caught:
        solve(LicenseID=SECRET)
    assert SECRET not in str(caught.value)


def test_secrets_are_known_in_any_spelling():
    given = {
        "wls_secret": "a1",
        "CloudSecretKey": "b2",
        "CSAuthToken": "c3",
        "WLSTokenDuration": 5,
        "Seed": 1,
    }
    assert list(without_secrets(given).values()) == ["***", "***", "***", 5, 1]
    assert scrubbed("a1 is wrong for 5", given) == "*** is wrong for 5"


@pytest.mark.parametrize("strategy", ["direct", "lns"])
def test_a_solve_takes_one_use_of_the_licence_and_gives_it_back(strategy, tmp_path):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(COUNTING.format(log=str(tmp_path / "uses")))
    path = os.pathsep.join([str(tmp_path / "site"), *sys.path])
    assert command(f"--strategy {strategy} --threads 1 --time-limit 120", PYTHONPATH=path).returncode == 0
    assert Path("uses").read_text().split() == ["started", "disposed"]


def test_a_licence_path_that_is_no_file_is_named(tmp_path):
    done = command("--threads 1 --strategy direct", GRB_LICENSE_FILE=str(tmp_path / "no.lic"))
    said = " ".join(done.stderr.split())
    assert done.returncode == 2 and "GRB_LICENSE_FILE" in said and "pip install" not in said


def test_a_licence_is_found_in_the_folder_of_a_version(monkeypatch, tmp_path):
    monkeypatch.delenv("GRB_LICENSE_FILE", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(licence, "_USUAL_FOLDERS", [f"{tmp_path}{each}" for each in licence._USUAL_FOLDERS])
    (folder := tmp_path / "opt/gurobi1301").mkdir(parents=True)
    assert not licence.has_licence_file()
    (folder / "gurobi.lic").touch()
    assert licence.has_licence_file()
