"""Each export is solved by the outside tool itself, in a process of its own, and read back as routes."""

import itertools
import json
import re
import shutil
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import mcpmodel as mcp
from mcpmodel.cli.app import app
from mcpmodel.errors import InputError

SIZES, CAPACITIES = [3, 2, 4, 1], [6, 5]
DISTANCES = [[0, 7, 3, 9, 4], [6, 0, 8, 2, 5], [3, 9, 0, 6, 8], [8, 1, 7, 0, 6], [5, 4, 9, 7, 0]]
NAMES = ['x"); drop', "solve satisfy;", "é (assert false)", "End"]

#: Each reads the model at argv[1], leaves its own kind of output at argv[2], and prints the optimum last.
TOOLS = {
    "rc2": """
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
solver = RC2(WCNF(from_file=model))
print("s OPTIMUM FOUND\\nv", *solver.compute(), file=open(output, "w"))
print(solver.cost)""",
    "z3": """
import z3
solver = z3.Optimize()
solver.from_file(model)
assert solver.check() == z3.sat
print(solver.model().sexpr(), file=open(output, "w"))
print(solver.model().eval(solver.objectives()[0], True))""",
    "highs": """
import highspy
solver = highspy.Highs()
solver.readModel(model)
solver.run()
solver.writeSolution(output, 0)
print(solver.getObjectiveValue(), flush=True)""",
    "gurobi": """
import gurobipy
solver = gurobipy.read(model)
solver.optimize()
solver.write(output)
print(solver.ObjVal, flush=True)""",
}
PROGRAMS = {
    "cbc": lambda model, output: ["cbc", model, "solve", "solution", output],
    "glpsol": lambda model, output: [
        "glpsol",
        "--lp" if model.suffix == ".lp" else "--freemps",
        model,
        "-o",
        output,
    ],
}
no_programs = pytest.mark.skipif(not all(map(shutil.which, PROGRAMS)), reason="CBC or GLPK is not installed")
no_minizinc = pytest.mark.skipif(not shutil.which("minizinc"), reason="MiniZinc is not installed")


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def outside(tool, model):
    """The tool's optimum, and the path of its solution."""
    output = model.with_name("solution.sol")
    if tool in PROGRAMS:
        run(*PROGRAMS[tool](model, output))
        return round(float(re.search(r"(?:objective value|cost =) +(\S+)", output.read_text())[1])), output
    if tool == "minizinc":
        output.write_text(run("minizinc", "--solver", "gecode", "-a", "--output-objective", str(model)))
        assert "==========" in output.read_text()
        return int(re.findall(r"objective = (-?\d+)", output.read_text())[-1]), output
    printed = run(
        sys.executable, "-c", "import sys\n_, model, output = sys.argv" + TOOLS[tool], model, output
    )
    return round(float(printed.split()[-1])), output


def sat_model(path):
    from pysat.formula import CNF
    from pysat.solvers import Solver

    with Solver(bootstrap_with=CNF(from_file=str(path)).clauses) as solver:
        return solver.get_model() if solver.solve() else None


def cost(routes, objective):
    lengths = [sum(DISTANCES[a][b] for a, b in itertools.pairwise([4, *route, 4])) for route in routes]
    return sum(lengths) if objective == "total" else max(lengths)


def plans():
    for order, cut in itertools.product(itertools.permutations(range(4)), range(5)):
        routes = [list(order[:cut]), list(order[cut:])]
        if all(sum(SIZES[i] for i in route) <= room for route, room in zip(routes, CAPACITIES, strict=True)):
            yield routes


def optimum(objective):
    return min(cost(routes, objective) for routes in plans())


def instance(unit=1):
    distances = [[round(each * unit, 2) for each in row] for row in DISTANCES]
    return mcp.Instance(capacities=CAPACITIES, sizes=SIZES, distances=distances, item_labels=NAMES)


def assert_optimal(routes, objective):
    indices = [[NAMES.index(label) for label in route] for route in routes]
    assert indices in list(plans())
    assert cost(indices, objective) == optimum(objective)


@pytest.mark.parametrize("objective", ["total", "longest"])
@pytest.mark.parametrize(
    ("suffix", "tools"),
    [
        pytest.param(".mzn", ["minizinc"], marks=no_minizinc),
        (".wcnf", ["rc2"]),
        (".smt2", ["z3"]),
        (".lp", ["highs", "gurobi"]),
        (".mps", ["highs", "gurobi"]),
        pytest.param(".lp", list(PROGRAMS), marks=no_programs),
        pytest.param(".mps", list(PROGRAMS), marks=no_programs),
    ],
)
def test_the_outside_tool_finds_the_problems_own_optimum(tmp_path, suffix, tools, objective):
    path = tmp_path / f"model{suffix}"
    problem = mcp.Problem(instance(), objective=objective)
    problem.require(problem.item(NAMES[0]).position <= 4, name="no name; becomes code")
    mcp.export(problem, path)
    assert not any(name in path.read_text() for name in [*NAMES[:3], "becomes code"])
    for tool in tools:
        value, output = outside(tool, path)
        assert value == optimum(objective)
        assert_optimal(mcp.decode(path, output), objective)


@pytest.mark.parametrize("objective", ["total", "longest"])
@pytest.mark.parametrize("formulation", ["counter", "successor", "mtz"])
def test_a_cnf_is_satisfiable_at_the_optimum_and_not_below(tmp_path, objective, formulation):
    path, problem = tmp_path / "model.cnf", mcp.Problem(instance(), objective=objective)
    mcp.export(problem, path, bound=optimum(objective), formulation=formulation)
    assert_optimal(mcp.decode(path, sat_model(path)), objective)
    mcp.export(problem, path, bound=optimum(objective) - 1, formulation=formulation)
    assert sat_model(path) is None


def test_a_bound_is_in_the_users_units_and_direction(tmp_path):
    path, problem = tmp_path / "model.cnf", mcp.Problem(instance(unit=0.01))
    problem.maximize(problem.total_distance)
    most = max(cost(routes, "total") for routes in plans()) / 100
    key = mcp.export(problem, path, bound=most)
    assert sat_model(path) is not None
    assert json.loads(key.read_text())["objective_factor"] == -0.01
    mcp.export(problem, path, bound=round(most + 0.001, 3))
    assert sat_model(path) is None


def test_a_wcnf_states_a_negative_constant_in_a_comment(tmp_path):
    path, problem = tmp_path / "model.wcnf", mcp.Problem(instance())
    problem.minimize(problem.total_distance - 1000)
    mcp.export(problem, path)
    offset = int(re.match(r"c The objective is the cost minus (\d+)", path.read_text())[1])
    assert outside("rc2", path)[0] - offset == optimum("total") - 1000


@pytest.mark.parametrize(("name", "format"), [("model.wcnf", "wcnf2022"), ("model.wcnf2022", None)])
def test_the_wcnf_of_2022_has_no_header_and_the_same_clauses(tmp_path, name, format):
    from pysat.formula import WCNF

    old, new, problem = tmp_path / "old.wcnf", tmp_path / name, mcp.Problem(instance())
    mcp.export(problem, old)
    mcp.export(problem, new, format=format)
    assert "\np wcnf " in old.read_text()
    assert {line.split()[0] for line in new.read_text().splitlines() if not line[0].isdigit()} == {"c", "h"}
    before, after = WCNF(from_file=str(old)), WCNF(from_file=str(new))
    assert (before.hard, before.soft, before.wght) == (after.hard, after.soft, after.wght)
    value, output = outside("rc2", new)
    assert value == optimum("total")
    assert_optimal(mcp.decode(new, output), "total")


@pytest.mark.parametrize("backend", ["z3", "smt"])
def test_an_smt2_file_is_a_whole_script(tmp_path, backend):
    import z3

    path = tmp_path / "model.smt2"
    mcp.export(mcp.Problem(instance()), path, backend=backend)
    text = path.read_text()
    assert text.startswith("(set-option :produce-models true)\n(set-logic QF_LIA)\n")
    assert "(_ " not in text and (" Int)" in text) == (backend == "smt")
    (tmp_path / "out").write_text(z3.Z3_eval_smtlib2_string((context := z3.Context()).ref(), text))
    del context
    assert_optimal(mcp.decode(path, tmp_path / "out"), "total")


def test_a_back_end_that_does_not_write_the_format_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"smt writes \.smt2"):
        mcp.export(mcp.Problem(instance()), tmp_path / "model.lp", backend="smt")


def test_a_mzn_needs_gecodes_library_only_for_gecodes_own_search(tmp_path):
    path = tmp_path / "model.mzn"
    for options, needed in (({}, False), ({"restart": "luby"}, False), ({"relax_and_reconstruct": 80}, True)):
        mcp.export(mcp.Problem(instance()), path, options=options)
        assert ("gecode" in path.read_text()) == needed


@pytest.mark.parametrize("suffix", ["mzn", "cnf", "wcnf", "smt2", "lp", "mps"])
def test_variables_are_named_by_their_indices(tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    mcp.export(mcp.Problem(instance()), path, formulation="mtz")
    assert ("leg[3,1]" if "cnf" in suffix else "leg_3_1") in path.read_text().replace(";", " ").split()


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "model.cnf"
    mcp.export(mcp.Problem(instance()), path, bound=optimum("total"))
    return path, sat_model(path)


@pytest.mark.parametrize(
    "spell",
    [
        lambda literals: (
            "c 12 conflicts\ns SATISFIABLE\n" + "".join(f"v {each}\n" for each in literals) + "v 0"
        ),
        lambda literals: "SAT\r\n" + " ".join(map(str, literals)) + " 0\r\n",
        lambda literals: "o 31\nv " + "".join(str(int(each > 0)) for each in literals),
    ],
    ids=["competition", "minisat", "maxsat"],
)
def test_the_ways_in_which_sat_solvers_print(solved, tmp_path, spell):
    path, literals = solved
    (tmp_path / "out").write_bytes(spell(literals).encode())
    assert_optimal(mcp.decode(path, tmp_path / "out"), "total")


def test_what_is_no_solution_is_an_error(solved, tmp_path):
    path, literals = solved
    (tmp_path / "out").write_text("s UNSATISFIABLE\n")
    for solution in (tmp_path / "out", None, {}):
        with pytest.raises(InputError, match="holds no values"):
            mcp.decode(path, solution)
    with pytest.raises(InputError, match="serve each item once"):
        mcp.decode(path, [-abs(each) for each in literals])
    with pytest.raises(InputError, match="whole number"):
        mcp.decode(path, {"b2": 0.5})
    for key, message in (("[]", "not the key"), ("{", "not the key"), ('{"format": 3}', "format 3")):
        (tmp_path / "other.cnf.json").write_text(key)
        with pytest.raises(InputError, match=message):
            mcp.decode(tmp_path / "other.cnf", literals)


def test_a_failed_export_keeps_the_old_file(tmp_path):
    path = tmp_path / "model.cnf"
    path.write_text("old")
    for wrong in ({"formulation": "conter"}, {"options": {"cardinalty": "ladder"}}, {"bound": "ten"}):
        with pytest.raises(InputError):
            mcp.export(mcp.Problem(instance()), path, **wrong)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("model.cnf", "old")]


def test_the_commands(tmp_path, monkeypatch):
    def command(line):
        return CliRunner().invoke(app, line.split())

    monkeypatch.chdir(tmp_path)
    mcp.write(instance(), "a.cnf.json")
    assert (
        command(f"export a.cnf.json --out b.cnf --objective longest --bound {optimum('longest')}").exit_code
        == 0
    )
    (tmp_path / "out").write_text("v " + " ".join(map(str, sat_model("b.cnf"))))
    assert command("export a.cnf.json --out new.wcnf --to wcnf2022").exit_code == 0
    assert "\nh " in (tmp_path / "new.wcnf").read_text()
    printed = command("decode b.cnf out").stdout
    assert_optimal(json.loads(printed)["routes"], "longest")
    (tmp_path / "plan.json").write_text(printed, encoding="utf-8")
    assert command("check a.cnf.json plan.json").exit_code == 0
    for line, message in (
        ("--out b.txt", ".wcnf"),
        ("--out a.cnf", "is an input"),
        ("--out b.lp --bound x", "bound"),
    ):
        failed = command(f"export a.cnf.json {line}")
        assert failed.exit_code == 2 and message in failed.stderr
