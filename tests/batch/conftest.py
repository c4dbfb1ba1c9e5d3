import json

import pytest
from typer.testing import CliRunner

from mcpmodel.cli.app import app

# Items at 1, 2 and -3 on a line, and no room for all three on one route. The best plan is 1, 2 and 3 alone:
# 4 + 6. With 1 apart from 2 it is 2 + 10, or 4 + 8.
LINE = "2\n3\n2 2\n1 1 1\n0 1 4 1\n1 0 5 2\n4 5 0 3\n1 2 3 0\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with an instance and a rule, as data and as code."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "inst07.dat").write_text(LINE)
    (tmp_path / "apart.toml").write_text('[[rule]]\nkind = "apart"\nitems = [1, 2]\n')
    (tmp_path / "apart.py").write_text(
        "def rules(p):\n    p.require(p.item(1).courier != p.item(2).courier)\n"
    )
    return tmp_path


@pytest.fixture
def bench(folder):
    """Writes grid.toml and runs it into out/."""

    def run(grid, flags=""):
        (folder / "grid.toml").write_text(grid)
        return CliRunner().invoke(app, f"bench grid.toml --out out {flags}", catch_exceptions=False)

    return run


@pytest.fixture
def stored(folder):
    """The stored runs, by their paths."""
    runs = folder / "out/runs"
    return lambda: {x.relative_to(runs).as_posix(): json.loads(x.read_text()) for x in runs.rglob("*.json")}
