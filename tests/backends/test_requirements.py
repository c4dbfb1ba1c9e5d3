"""setup.cfg against the commands that the back ends print."""

import configparser
import shlex
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

import mcpmodel
from mcpmodel.backend import registry


def declared():
    setup = configparser.ConfigParser()
    setup.read(Path(__file__).parents[2] / "setup.cfg")
    lines = setup["options"]["install_requires"] + setup["options.extras_require"]["gurobi"]
    return {each.name: each for each in map(Requirement, lines.split())}


@pytest.mark.parametrize("name", ["cpsat", "gurobi", "highs", "jit", "pysat", "pyvrp", "smt", "z3"])
def test_an_install_command_names_declared_packages_and_keeps_to_a_narrow_range(name):
    pip, verb, *wanted = shlex.split(registry.plugins()[name].availability().install)
    assert (pip, verb) == ("pip", "install") and wanted
    for each in map(Requirement, wanted):
        specifier = declared()[each.name].specifier
        narrow = any(part.operator == "<" and "." in part.version for part in specifier)
        assert each.specifier == (specifier if narrow else "")


@pytest.mark.parametrize("name", ["cpmpy", "ortools"])
def test_a_library_whose_private_parts_we_use_is_held_to_the_minor_release_in_use(name):
    major, minor = Version(metadata.version(name)).release[:2]
    specifier = declared()[name].specifier
    assert metadata.version(name) in specifier
    assert f"{major}.{minor + 1}" not in specifier and f"{major}.{minor - 1}.99999" not in specifier


def test_the_package_tells_the_version_that_is_installed():
    assert mcpmodel.__version__ == metadata.version("mcpmodel")
