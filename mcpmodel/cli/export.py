"""The `export` command, and `decode`, its way back."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from mcpmodel.cli.problem import AllowUnserved, Objective, Rules, literal, named_values, problem_of
from mcpmodel.cli.reading import reads_instance
from mcpmodel.cli.streams import show_json, tell
from mcpmodel.errors import InputError
from mcpmodel.export import decode as decode_solution
from mcpmodel.export import export as write_model
from mcpmodel.export import key_path_of
from mcpmodel.instance import Instance
from mcpmodel.result import RESULT_FORMAT


@reads_instance
def export(
    context: typer.Context,
    instance: Instance,
    out: Annotated[Path, typer.Option("--out", metavar="MODEL", help=".mzn, .cnf, .wcnf, .smt2, .lp, .mps.")],
    rules: Rules = None,
    objective: Objective = None,
    allow_unserved: AllowUnserved = False,
    bound: Annotated[
        str | None, typer.Option(metavar="N", help="Leave only plans with an objective this good, or better.")
    ] = None,
    formulation: Annotated[
        str | None, typer.Option(metavar="NAME", help="In place of the format's own.")
    ] = None,
    no_symmetry_breaking: Annotated[
        bool, typer.Option("--no-symmetry-breaking", help="Keep mirrored and swapped routes in the model.")
    ] = False,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of the back end. Repeatable.")
    ] = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="In place of the suffix. wcnf2022: MaxSAT's newer form."),
    ] = None,
    backend: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who writes it. smt: .smt2 as integer arithmetic.")
    ] = None,
) -> None:
    """Write the model for an outside tool, and beside it the key that `decode` needs."""
    inputs = [context.params.get(name) for name in ("file", "read_fleet", "read_matrix", "read_times")]
    for target in filter(Path.exists, (out, key_path_of(out))):
        if any(Path(path).exists() and target.samefile(path) for path in filter(None, inputs)):
            raise InputError(f"{target} is an input, and would be overwritten. Choose another name.")
    key = write_model(
        problem_of(instance, objective, rules, allow_unserved),
        out,
        bound=None if bound is None else _bound(bound),
        formulation=formulation,
        symmetry_breaking=not no_symmetry_breaking,
        options=named_values("--option", option),
        format=to,
        backend=backend,
    )
    tell(f"Wrote {out} and its key, {key}.")
    if bound is None and (to or out.suffix).lower().lstrip(".") == "cnf":
        tell("A .cnf has no objective, so every valid plan satisfies it. --bound N sets a limit.")


def _bound(text: str) -> Any:
    """A number, or for objectives in order some numbers with spaces between them."""
    values = [literal(each) for each in text.split()]
    return values[0] if len(values) == 1 else values


def decode(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A file from `export`, with its key beside it.")
    ],
    solution: Annotated[Path, typer.Argument(metavar="SOLUTION", help="What the outside tool wrote.")],
) -> None:
    """Print an outside tool's solution of an exported model as a plan, which `check` reads."""
    show_json(
        json.dumps({"format": RESULT_FORMAT, "routes": decode_solution(model, solution)}, ensure_ascii=False)
    )
