"""The flags by which a command turns its instance into a problem, and tunes a back end."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance
from mcpmodel.modelling.carried import priority_weights
from mcpmodel.problem import Problem
from mcpmodel.rules.files import stated

COURSE_OBJECTIVE = (
    "The objective is the total distance. The course has asked for the longest route since 2023: "
    "for that, give --objective longest."
)

Rules = Annotated[
    list[Path] | None,
    typer.Option("--rules", metavar="FILE", help="Rules as data (.toml) or as code (.py). Repeatable."),
]
Objective = Annotated[
    str | None,
    typer.Option("--objective", metavar="NAME", help="total distance (the default) or longest route."),
]
AllowUnserved = Annotated[
    bool, typer.Option("--allow-unserved", help="Serve as many items as fit, and list those that are left.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]


def problem_of(
    instance: Instance, objective: str | None, rules: list[Path] | None, allow_unserved: bool
) -> Problem:
    """The problem that the flags state. `--allow-unserved` leaves out few items, of low priority first."""
    problem = stated(instance, objective, rules or ())
    if allow_unserved:
        problem._serve_most(priority_weights(instance))
    return problem


def listed_names(given: list[str] | None) -> list[str] | None:
    """The names of a repeatable flag, each of whose values may hold several with commas between them."""
    return [name.strip() for text in given for name in text.split(",")] if given else None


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
