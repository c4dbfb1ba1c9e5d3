"""A user's files are imported when the user's code asks for them, and never in place of a library."""

import os
import subprocess
import sys

import pytest

import mcpmodel as mcp
from small_problems import line

MARK = "print(__name__, file=open('ran', 'a'), flush=True)\n"
SOLVE = """
if __name__ == "__main__":
    import mcpmodel as mcp
    instance = mcp.Instance([2], [1, 1], [[0, 1, 1], [1, 0, 2], [1, 2, 0]])
    print({call}.objective)
"""
ALONE = "mcp.Problem(instance).solve({!r}, 'direct', 120, 1)"
MANY = "mcp.solve_many([mcp.Problem(instance)], backend={!r}, strategy='direct', time_limit=120)[0]"


def python(folder, *words, **environment):
    environment = {
        name: f"{value}{os.pathsep}{os.environ.get(name, '')}" for name, value in environment.items()
    }
    run = subprocess.run(
        [sys.executable, *words], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    return run.stdout + run.stderr


@pytest.mark.parametrize(
    ("name", "call", "words", "environment"),
    [
        ("z3", ALONE.format("z3"), ["z3.py"], {}),
        ("z3", ALONE.format("z3"), ["z3.py"], {"PYTHONPATH": "."}),
        ("pysat", MANY.format("pysat"), ["pysat.py"], {}),
        ("pysat", ALONE.format("pysat"), ["-m", "main"], {}),
        ("highspy", ALONE.format("highs"), ["main.py"], {}),
    ],
)
def test_a_script_named_like_a_solver_is_not_run_by_a_worker(tmp_path, name, call, words, environment):
    for script in (name, "main"):
        (tmp_path / f"{script}.py").write_text(MARK + SOLVE.format(call=call))
    assert python(tmp_path, *words, **environment) == "4\n"
    assert (tmp_path / "ran").read_text() == "__main__\n"


def test_the_users_code_imports_its_neighbours_in_a_worker(tmp_path):
    (tmp_path / "late.py").write_text("VALUE = 7")
    (tmp_path / "early.py").write_text("def value():\n    import late\n    return late.VALUE")
    script = "import time, early\nfrom mcpmodel.runtime.workers import call\n"
    script += "print(call(early.value, time.monotonic() + 120))"
    (tmp_path / "main.py").write_text(script)
    assert python(tmp_path, "main.py") == "7\n"


def stops_allowed(path):
    p = mcp.Problem(line())
    mcp.rules.load(p, path)
    return int(p.rules[0].name)


@pytest.mark.parametrize(
    ("module", "statement"),
    [
        ("settings.py", "from settings import MOST"),
        ("settings/__init__.py", "from settings import MOST"),
        ("settings/stops.py", "from settings.stops import MOST"),
        (
            "lib/settings.py",
            "sys.path.insert(0, os.path.dirname(__file__) + '/lib'); from settings import MOST",
        ),
    ],
)
def test_each_rule_file_gets_its_own_neighbour_as_it_is_now(tmp_path, module, statement):
    path = list(sys.path)
    for folder, most in (("a", 5), ("b", 2), ("a", 3)):
        (tmp_path / folder / module).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / module).write_text(f"MOST = {most}")
        rules = f"import os, sys\ndef rules(p):\n    {statement}\n"
        rules += "    p.require(p.courier(1).stops <= MOST, str(MOST))"
        (tmp_path / folder / "rules.py").write_text(rules)
        assert stops_allowed(tmp_path / folder / "rules.py") == most
    assert sys.path == path and "settings" not in sys.modules


def test_a_rule_files_neighbour_outranks_the_programs_module_but_no_library(tmp_path, monkeypatch):
    for folder, most in (("program", 9), ("rules", 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "settings.py").write_text(f"MOST = {most}")
        (tmp_path / folder / "colorsys.py").write_text("raise SystemExit" if most == 2 else "")
        (tmp_path / folder / "rules.py").write_text(
            "import colorsys, settings\ndef rules(p):\n    p.require(p.courier(1).used, str(settings.MOST))"
        )
    (tmp_path / "program/colorsys.py").unlink()
    monkeypatch.syspath_prepend(tmp_path / "program")
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    import settings

    try:
        settings.MOST = 8
        assert stops_allowed(tmp_path / "rules/rules.py") == 2
        assert stops_allowed(tmp_path / "program/rules.py") == 8
        assert sys.modules["settings"] is settings
    finally:
        del sys.modules["settings"]
