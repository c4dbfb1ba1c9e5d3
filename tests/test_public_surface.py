"""The names, arguments and flags of docs/stability.md against the list in public_surface.txt.

A line of that list is a promise: add lines, and never change or remove one. An argument in brackets is
optional, and a number is its place among the positional ones.
"""

import ast
import dataclasses
import importlib
import inspect
import textwrap
from pathlib import Path

import typer.main

from mcpmodel.backend import registry
from mcpmodel.cli.app import app
from mcpmodel.crosscheck.report import Answer, Disagreement
from mcpmodel.modelling.assignment import Assignment
from mcpmodel.modelling.chosen import Place
from mcpmodel.modelling.clock import Clock
from mcpmodel.modelling.recurrence import Leg, Recurrence
from mcpmodel.output.record import Progress, Reload, Stop, Trip
from mcpmodel.paper.variations import Variations

PROMISED = set(Path(__file__).with_name("public_surface.txt").read_text().splitlines())
MODULES = ("mcpmodel", "mcpmodel.rules", "mcpmodel.errors", "mcpmodel.testing", "mcpmodel.backend")
HANDED_OUT = (Answer, Assignment, Clock, Disagreement, Leg, Place, Progress, Recurrence, Reload, Stop, Trip)
MADE_BY_USERS = ("Instance", "Problem", "Availability", "Outcome", "Vertex")
INTERNAL = ("mcpmodel.Problem.freeze",)
BACKENDS = ("cpsat", "gecode", "gurobi", "highs", "jit", "pysat", "pyvrp", "smt", "z3")


def arguments(name, function):
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(given, 1):
        text = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "") + each.name
        text = text if each.default is each.empty else f"[{text}]"
        yield f"{name}({place}: {text})" if each.kind < each.VAR_POSITIONAL else f"{name}({text})"


def members(name, kind):
    for base in kind.__mro__:
        if not base.__module__.startswith("mcpmodel"):
            continue
        stored = {
            node.attr
            for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base))))
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if ast.unparse(node.value) == "self"
        }
        for member in {*vars(base), *inspect.get_annotations(base), *stored}:
            if not member.startswith("_") and f"{name}.{member}" not in INTERNAL:
                yield f"{name}.{member}"
                if inspect.isroutine(value := getattr(kind, member, None)) and not hasattr(value, "attrname"):
                    yield from arguments(f"{name}.{member}", value)


def surface():
    for module in map(importlib.import_module, MODULES):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            if inspect.isfunction(inspect.unwrap(value)) or short in MADE_BY_USERS:
                yield from arguments(name, value)
    for kind in HANDED_OUT:
        yield from members(kind.__name__, kind)
    for name, command in typer.main.get_command(app).commands.items():
        yield f"$ mcpmodel {name}"
        for each in command.params:
            flags = (*each.opts, *each.secondary_opts)
            yield from (f"$ mcpmodel {name} {flag}" for flag in flags if flag.startswith("-"))
    yield from (f"option {field.name}" for field in dataclasses.fields(Variations))
    for name in BACKENDS:
        plugin = registry.plugins()[name]
        yield f"backend {name} of {plugin.family}"
        fields = dataclasses.fields(plugin.Options) if plugin.Options else ()
        yield from (f"option {field.name} of {name}" for field in fields)


def test_all_that_is_promised_is_there():
    assert sorted(PROMISED - set(surface())) == []


def test_nothing_is_public_by_accident():
    assert sorted(set(surface()) - PROMISED) == []
