"""The `compile` command: the formulations side by side."""

from __future__ import annotations

import math
from typing import Annotated, Any

import typer

from mcpmodel.backend import Backend
from mcpmodel.cli.problem import AllowUnserved, Json, Objective, Rules, listed_names, problem_of
from mcpmodel.cli.reading import reads_instance
from mcpmodel.cli.streams import show, show_json, tell
from mcpmodel.errors import BackendError
from mcpmodel.formats import json_text
from mcpmodel.instance import Instance
from mcpmodel.native import compile as compile_model
from mcpmodel.native import compiler
from mcpmodel.problem import Problem, arguments
from mcpmodel.runtime.workers import keep_workers

SIZES_FORMAT = 1


@reads_instance
def compile(
    instance: Instance,
    rules: Rules = None,
    objective: Objective = None,
    allow_unserved: AllowUnserved = False,
    backend: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Whose models: highs, unless given. Repeatable.")
    ] = None,
    formulation: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this formulation. Repeatable.")
    ] = None,
    no_symmetry_breaking: Annotated[
        bool, typer.Option("--no-symmetry-breaking", help="Keep mirrored and swapped routes in the model.")
    ] = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each linear relaxation: 30, unless given.")
    ] = None,
    json: Json = False,
) -> None:
    """Compare the formulations: the size of each model, and the bound of its linear relaxation."""
    from mcpmodel.formulations import FORMULATIONS, find

    names = list(dict.fromkeys(listed_names(formulation) or FORMULATIONS))
    seconds = arguments.seconds(time_limit)
    for name in names:
        find(name)
    compilers = {each.name: each for each in map(compiler, listed_names(backend) or ["highs"])}
    problem = problem_of(instance, objective, rules, allow_unserved)
    with keep_workers():
        entries = [
            _entry(problem, each, name, not no_symmetry_breaking, seconds)
            for each in compilers.values()
            for name in names
        ]
    if json:
        show_json(json_text.dump({"format": SIZES_FORMAT, "models": entries}))
    else:
        _show_table(entries)
    if all(entry["variables"] is None for entry in entries):
        raise typer.Exit(2)


def _entry(
    problem: Problem, backend: Backend, formulation: str, symmetry_breaking: bool, seconds: float
) -> dict[str, Any]:
    entry: dict[str, Any] = {"backend": backend.name, "formulation": formulation}
    entry |= {"variables": None, "constraints": None, "lp_bound": None, "note": ""}
    try:
        compiled = compile_model(problem, backend, formulation, symmetry_breaking=symmetry_breaking)
        entry |= compiled.size._asdict()
        if backend.family == "mip":
            bound = compiled.lp_bound(seconds)
            entry |= {"lp_bound": round(bound, 6)} if math.isfinite(bound) else {"note": "There is no plan."}
    except BackendError as error:
        entry["note"] = str(error)
    return entry


def _show_table(entries: list[dict[str, Any]]) -> None:
    from rich import box
    from rich.table import Column, Table
    from rich.text import Text

    figures = (Column(title, justify="right") for title in ("variables", "constraints", "LP bound"))
    table = Table("back end", "formulation", *figures, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for entry in entries:
        cells = [(entry["variables"], ","), (entry["constraints"], ","), (entry["lp_bound"], ",.2f")]
        shown = ("" if value is None else format(value, style) for value, style in cells)
        table.add_row(Text(entry["backend"]), entry["formulation"], *shown)
    show(table)
    for entry in entries:
        if entry["note"]:
            tell(f"{entry['formulation']} for {entry['backend']}: {entry['note']}")
