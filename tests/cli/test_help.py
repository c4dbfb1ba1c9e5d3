"""What `--help` shows."""

import re

import pytest
import typer.main

from mcpmodel.cli.app import app

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_a_switch_has_no_type_beside_it(mcpmodel, command):
    shown = mcpmodel(f"{command} --help").stdout
    assert re.search(r"--help +-h +Show this", shown)
    assert not re.search(r"<bool|BOOL", shown)
