import pytest
from typer.testing import CliRunner

from mcpmodel.cli.app import app

# Items at 1, 2 and -3 on a line, and no room for all three on one route. The best plan is 1, 2 and 3 alone:
# 4 + 6. With 1 apart from 2 it is 2 + 10, or 4 + 8.
LINE = "2\n3\n2 2\n1 1 1\n0 1 4 1\n1 0 5 2\n4 5 0 3\n1 2 3 0\n"


@pytest.fixture
def mcpmodel(tmp_path, monkeypatch):
    """Runs a command in a scratch folder that holds line.dat and apart.toml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.dat").write_text(LINE)
    (tmp_path / "apart.toml").write_text('[[rule]]\nkind = "apart"\nitems = [1, 2]\nname = "rivals"\n')
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False)
