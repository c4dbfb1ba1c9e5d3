"""The `backends` command."""

import json
from importlib import metadata

from typer.testing import CliRunner

from mcpmodel.backend import Availability, Plugin, registered
from mcpmodel.cli.app import app


class Absent(Plugin):
    name, family = "absent", "cp"

    def availability(self):
        return Availability(None, 'pip install "absent[solver]"')


def test_every_back_end_is_listed_with_its_version(mcpmodel):
    entries = {entry["name"]: entry for entry in json.loads(mcpmodel("backends --json").stdout)["backends"]}
    assert entries.keys() >= {"gecode", "cpsat", "pysat", "z3", "gurobi", "highs", "pyvrp"}
    assert metadata.version("ortools") in entries["cpsat"]["version"]


def test_a_missing_solver_gets_its_command(mcpmodel):
    with registered(Absent()):
        listing, refusal = mcpmodel("backends"), mcpmodel("solve line.dat --backend absent")
    assert (listing.exit_code, refusal.exit_code) == (0, 2)
    assert 'pip install "absent[solver]"' in listing.stdout
    assert 'pip install "absent[solver]"' in refusal.stderr


def test_a_table_suits_an_output_that_has_only_ascii():
    table = CliRunner(charset="ascii").invoke(app, "backends").stdout
    assert "cpsat" in table
    assert "?" not in table
