"""The flags by which a command turns its instance into a problem, and tunes a back end."""

from __future__ import annotations

import math
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Instance

if TYPE_CHECKING:
    from mcpmodel.problem import Problem

OBJECTIVES = ("total", "longest")

Rules = Annotated[
    list[Path] | None,
    typer.Option("--rules", metavar="FILE", help="Rules as data (.toml) or as code (.py). Repeatable."),
]
Objective = Annotated[
    str | None,
    typer.Option("--objective", metavar="NAME", help="total distance (the default) or longest route."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]


def build_problem(instance: Instance, rules: list[Path] | None, objective: str | None) -> Problem:
    """The problem that `--rules` and `--objective` ask for."""
    from mcpmodel.problem import Problem
    from mcpmodel.rules import load

    if objective is not None and objective not in OBJECTIVES:
        raise InputError(f"Unknown objective {objective!r}. {nearest(objective, OBJECTIVES)}")
    problem = Problem(instance, objective=objective)
    for path in rules or ():
        with redirect_stdout(sys.stderr):  # What a rule file prints is no part of the result.
            load(problem, path)
        if objective is not None and problem._has_own_objective:
            raise InputError(f"{path} sets its own objective, so leave out --objective.")
    return problem


def named_values(flag: str, pairs: list[str] | None) -> dict[str, str]:
    """The values of a repeatable NAME=VALUE flag."""
    values = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes NAME=VALUE, not {pair!r}.")
        values[name.strip()] = value.strip()
    return values


def literal(text: str) -> Any:
    """A Boolean or a number where the text spells one, else the text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if not math.isnan(number := float(text)):
            return number
    return text
