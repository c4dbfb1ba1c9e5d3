"""`cpmpy:NAME`, `minizinc:NAME` and `pyomo:NAME`, each with real solvers that no other back end uses."""

import json
import shutil
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import mcpmodel as mcp
from mcpmodel.backend import Settings, registry
from mcpmodel.cli.app import app
from mcpmodel.errors import BackendError, InputError
from mcpmodel.exact.brute_force import optimum
from mcpmodel.exact.compiling import compile_for
from mcpmodel.formulations import FORMULATIONS
from mcpmodel.testing import CONFORMANCE_CHECKS, assert_conforms
from mcpmodel_cp import CpmpySolvers
from random_problems import RandomProblem
from verdicts import hold_against_plain_python, in_worker, proved_optimum


def each_of(*names):
    missing = {name: registry.if_installed(name) is None for name in names}
    marks = {name: pytest.mark.skipif(missing[name], reason=f"{name} is not installed") for name in names}
    return pytest.mark.parametrize("name", [pytest.param(name, marks=marks[name]) for name in names])


@pytest.mark.parametrize("check", CONFORMANCE_CHECKS)
@each_of("cpmpy:pumpkin", "pyomo:scip_direct")
def test_further_solvers_conform(name, check):
    assert_conforms(name, check)


@each_of("cpmpy:z3", "cpmpy:highs", "minizinc:gecode", "pyomo:cbc", "pyomo:glpk", "pyomo:highs")
def test_the_others_keep_to_proofs_and_parameters(name):
    for check in ("cutoff", "gap", "settings", "unknown parameter"):
        assert_conforms(name, check)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@each_of("cpmpy:pumpkin", "pyomo:scip_direct")
def test_further_solvers_have_the_plans_and_the_optimum_of_plain_python(name, formulation):
    first = 30_000 + 10 * list(FORMULATIONS).index(formulation)
    for seed in range(first, first + 2):
        drawn = RandomProblem(seed)
        hold_against_plain_python(drawn, drawn.plans(), registry.find_exact(name), formulation, in_worker)


@each_of("cpmpy:pumpkin", "minizinc:gecode", "pyomo:cbc")
def test_solve_and_crosscheck_take_the_name(name):
    p = mcp.Problem(mcp.generate(4, 2, seed=3))
    result = p.solve(name, "direct", threads=1, time_limit=600)
    assert (result.backend, result.status, result.objective) == (name, "optimal", optimum(p.freeze().model))
    report = mcp.crosscheck(p, [name, "pysat"], plans=False, time_limit=600)
    assert report.verdict == "agree" and name in [each.backend for each in report.answers]


@each_of("pyomo:highs", "cpmpy:highs")
def test_a_gap_of_the_users_gives_no_false_optimum(name):
    p = mcp.Problem(mcp.generate(6, 2, seed=1))
    result = p.solve(name, "direct", threads=1, time_limit=600, parameters={"mip_rel_gap": "0.9"})
    assert (result.status, result.objective) == ("optimal", p.solve("cpsat", threads=1).objective)
    with pytest.raises(InputError, match="could make proofs false"):
        p.solve(name, "direct", parameters={"objective_bound": 5})


@each_of("cpmpy:gurobi")
def test_a_stop_that_cpmpy_has_no_word_for_is_no_failure_and_keeps_the_plan(name):
    """So it is with CPLEX at every time limit. Here each call stops at its first solution."""
    p = mcp.Problem(mcp.generate(7, 2, seed=1))
    result = p.solve(name, "direct", threads=1, time_limit=600, parameters={"SolutionLimit": 1})
    assert (result.status, result.objective) == ("optimal", p.solve("cpsat", threads=1).objective)


def test_solvers_that_the_tests_lack_are_told_to_close_their_gap_and_to_keep_to_the_time():
    """The words are those of IBM's manuals. With `docplex` and `cplex` installed, both conform."""

    def parameters():
        from mcpmodel_mip.pyomo_engine import PyomoEngine

        cpo, cplex = CpmpySolvers().backend("cpo"), PyomoEngine("cplex_direct", Settings())
        model = compile_for(mcp.Problem(mcp.generate(3, 1)).freeze().model, cpo).plain
        return cpo.load(model, Settings()).parameters, cplex.limited(1.5)

    of_cpo, of_cplex = in_worker(parameters)
    assert of_cpo["RelativeOptimalityTolerance"] == 0 and of_cplex == {"timelimit": 1.5}


@pytest.mark.skipif(not shutil.which("fzn-gecode"), reason="MiniZinc is not installed")
def test_a_solver_that_minizinc_is_told_of_runs_on_the_standard_library(tmp_path, monkeypatch):
    """Gecode's program under another name, with none of its own constraints and no standard flag."""
    configuration = {
        "id": "org.example.bare",
        "name": "Bare",
        "version": "1",
        "executable": shutil.which("fzn-gecode"),
    }
    (tmp_path / "bare.msc").write_text(json.dumps(configuration))
    assert registry.if_installed("minizinc:bare") is None
    monkeypatch.setenv("MZN_SOLVER_PATH", str(tmp_path))
    assert "minizinc:bare" in [each.name for each in registry.library_backends()]
    model = mcp.Problem(mcp.generate(4, 2, seed=3)).freeze().model
    assert proved_optimum(model, registry.find("minizinc:org.example.bare")) == optimum(model)


@each_of("cpmpy:pumpkin", "pyomo:highs", "minizinc:gecode")
def test_what_is_found_is_listed_and_runs_only_by_name(name):
    listed = json.loads(CliRunner().invoke(app, "backends --json").stdout)["backends"]
    assert [each["installed"] for each in listed if each["name"] == name] == [True]
    assert name not in registry.installed_backends() and registry.find("cp").name == "cpsat"


@pytest.mark.parametrize(
    ("name", "error", "message"),
    [
        ("cpmpy:pumkin", InputError, "Did you mean 'pumpkin'"),
        ("cpmpy", InputError, "as in cpmpy:NAME"),
        ("pyomo:", InputError, "as in pyomo:NAME"),
        ("cbc", InputError, "Did you mean 'pyomo:cbc'"),
        ("pymo:cbc", InputError, "Did you mean 'pyomo:cbc'"),
        ("pyomo:ls", InputError, "pyomo has no solver 'ls'"),
        ("cpmpy:pysdd", InputError, "neither sums nor a time limit"),
        ("cpmpy:hexaly", BackendError, "pip install hexaly"),
        ("minizinc:absent", BackendError, "is not installed"),
    ],
)
def test_a_name_that_cannot_run_says_why(name, error, message):
    with pytest.raises(error, match=message):
        registry.find(name)


@each_of("cpmpy:gurobi", "pyomo:gurobi_direct")
def test_a_gurobi_env_file_gives_no_false_proof(name, tmp_path):
    """Gurobi reads the file in the working folder, so the check runs in a process that starts there."""
    (tmp_path / "gurobi.env").write_text("MIPGap 0.5\nMIPGapAbs 1000\nCutoff 5\n")
    line = f"from mcpmodel.testing import assert_conforms; assert_conforms({name!r}, 'gap')"
    run = subprocess.run([sys.executable, "-c", line], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@each_of("cpmpy:pumpkin")
def test_the_pytest_flag_takes_the_name(name, tmp_path):
    (tmp_path / "test_theirs.py").write_text(
        f"def test_it(mcp_backend):\n    assert mcp_backend == {name!r}\n"
    )
    command = [sys.executable, "-m", "pytest", "--mcp-backend", name]
    assert "1 passed in" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
