"""Imports point one way, and the core holds no solver. Imports inside functions count too."""

import ast
import configparser
import graphlib
import importlib.util
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = [
    {"_startup", "errors", "limits", "scaling", "metrics", "saving"},
    {"instance", "generate"},
    {"ir"},
    {"analysis"},
    {"backend"},
    {"runtime"},
    {"formulations"},
    {"exact"},
    {"heuristics"},
    {"lns", "bounds", "paper"},
    {"portfolio"},
    {"modelling"},
    {"output"},
    {"result"},
    {"explain"},
    {"problem"},
    {"rules"},
    {"formats"},
    {"native"},
    {"export", "crosscheck"},
    {"testing", "batch"},
    {"cli"},
    {"__main__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
SOLVERS = {
    "cpmpy",
    "gurobipy",
    "highspy",
    "minizinc",
    "ortools",
    "pyomo",
    "pypblib",
    "pysat",
    "pyvrp",
    "z3",
    "numba",
    "llvmlite",
}
BACK_ENDS = {path.parent.name for path in ROOT.glob("backends/*/__init__.py")}
CORE = sorted(ROOT.glob("mcpmodel/**/*.py"))
PLUG_INS = sorted(ROOT.glob("backends/**/*.py"))


def module_name(path):
    dotted = ".".join(path.relative_to(ROOT).with_suffix("").parts)
    return dotted.removeprefix("backends.").removesuffix(".__init__")


def imports(path):
    """The dotted name of everything that a file imports."""
    package = module_name(path.with_name("__init__.py"))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def top(name):
    return name.split(".")[0]


def test_the_core_imports_no_solver_and_no_back_end():
    assert len(BACK_ENDS) >= 4
    found = [(path, name) for path in CORE for name in imports(path) if top(name) in SOLVERS | BACK_ENDS]
    assert found == []


def test_imports_point_down_the_layers():
    upward = []
    for path in CORE:
        if path == ROOT / "mcpmodel/__init__.py":
            continue
        layer = module_name(path).split(".")[1]
        assert layer in RANK, f"Give {layer} a place in LAYERS."
        for name in imports(path):
            # A name from the top of the package stands above everything.
            if top(name) == "mcpmodel" and RANK.get(f"{name}.".split(".")[1], len(LAYERS)) > RANK[layer]:
                upward.append(f"{module_name(path)} imports {name}")
    assert upward == []


def circle(imported):
    """Modules that import each other, given the dotted names that each imports; else `None`."""
    graph = {
        module: {name if name in imported else name.rpartition(".")[0] for name in names} - {module}
        for module, names in imported.items()
    }
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_each_other_even_inside_functions_or_for_types():
    assert circle({module_name(path): list(imports(path)) for path in CORE + PLUG_INS}) is None


def test_a_circle_is_found():
    assert set(circle({"a": ["b.f"], "b": ["c"], "c": ["a.A"], "d": ["a"]})) == {"a", "b", "c"}


@pytest.mark.parametrize("package", ["runtime", "ir/plain"])
def test_what_knows_no_routing_imports_none(package):
    routing = ("mcpmodel.ir.routing", "mcpmodel.analysis", "mcpmodel.instance")
    paths = list(ROOT.glob(f"mcpmodel/{package}/*.py"))
    assert paths and [name for path in paths for name in imports(path) if name.startswith(routing)] == []


def test_a_compiler_knows_no_routing_and_no_other_back_end():
    routing = ("formulations", "modelling", "problem", "rules", "instance", "ir.routing", "analysis")
    routing += ("exact", "heuristics", "lns", "bounds", "portfolio", "paper")
    found = []
    for path in PLUG_INS:
        package = top(module_name(path))
        barred = [f"{other}." for other in BACK_ENDS - {package}]
        if package not in ("mcpmodel_pyvrp", "mcpmodel_jit"):
            barred += [f"mcpmodel.{part}." for part in routing]
        found += [(path, name) for name in imports(path) if f"{name}.".startswith(tuple(barred))]
    assert found == []


def test_every_package_is_shipped():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    packages = {module_name(path.with_name("__init__.py")) for path in CORE + PLUG_INS}
    assert set(config["options"]["packages"].split()) == packages


@pytest.mark.parametrize(
    ("arguments", "also_barred"),
    [
        (["-c", "import mcpmodel"], {"rich", "typer", *BACK_ENDS}),
        (["-m", "mcpmodel", "--help"], BACK_ENDS),
        (["-m", "mcpmodel", "backends"], set()),
    ],
)
def test_starting_loads_no_solver_and_no_heavy_library(arguments, also_barred):
    command = [sys.executable, "-X", "importtime", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {top(line.rpartition("|")[2].strip()) for line in run.stderr.splitlines()}
    assert "mcpmodel" in loaded
    assert loaded & {*SOLVERS, "dask", "matplotlib", "pandas", "scipy", *also_barred} == set()


def test_the_architecture_page_is_true_of_the_layers_and_the_files():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    tree = page.split("```")[1]
    told = [set(re.findall(r"\w+", row)) for row in re.findall(r"^  (\S.*?)  ", tree, re.MULTILINE)]
    assert told == [public for names in LAYERS if (public := {x for x in names if x[0] != "_"})]
    for file, name in re.findall(r"`(\w+/[\w/]+\.py)`(?:: `(\w+)`)?", page):
        [path] = [path for path in (ROOT / file, ROOT / "mcpmodel" / file) if path.exists()]
        assert not name or re.search(rf"(class|def) {name}\b", path.read_text(encoding="utf-8")), name
