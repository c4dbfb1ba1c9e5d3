"""The `solve` command."""

from __future__ import annotations

import math
import signal
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from mcpmodel.backend.job import DEFAULT_TIME_LIMIT, STRATEGIES
from mcpmodel.cli.outputs import Outputs
from mcpmodel.cli.problem import (
    COURSE_OBJECTIVE,
    AllowUnserved,
    Json,
    Objective,
    Rules,
    literal,
    named_values,
    problem_of,
)
from mcpmodel.cli.progress import ProgressLine
from mcpmodel.cli.reading import reads_instance
from mcpmodel.cli.signals import EndingSignals
from mcpmodel.cli.streams import tell
from mcpmodel.errors import InputError
from mcpmodel.formats.plans.files import PLAN_WRITERS, read_plans
from mcpmodel.instance import Instance
from mcpmodel.result import Result

#: Reading the files counts against the time limit, but leaves the search at least this share of it.
_SEARCH_SHARE = 0.5


def _search(metavar: str | None, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="The search")


def _output(metavar: str | None, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="The result")


@reads_instance
def solve(
    context: typer.Context,
    instance: Instance,
    rules: Rules = None,
    objective: Objective = None,
    allow_unserved: AllowUnserved = False,
    backend: Annotated[
        str, _search("NAME", "auto, a name from `mcpmodel backends`, cp, sat or mip.")
    ] = "auto",
    strategy: Annotated[str, _search("NAME", f"{', '.join(STRATEGIES)}.")] = "auto",
    formulation: Annotated[str | None, _search("NAME", "In place of the back end's own choice.")] = None,
    preset: Annotated[str | None, _search("NAME", "paper: its model for the back end's family.")] = None,
    time_limit: Annotated[float, _search("S", "Seconds of wall time.")] = DEFAULT_TIME_LIMIT,
    threads: Annotated[int | None, _search("N", "A cap on busy threads; else the cores, up to 8.")] = None,
    seed: Annotated[int, _search("N", "For the random choices.")] = 0,
    start: Annotated[Path | None, _search("PLAN", "Start from this plan. It may break rules.")] = None,
    gap: Annotated[str | None, _search("X", "Stop this near to the bound: 0.01 or 1%.")] = None,
    no_symmetry_breaking: Annotated[
        bool, _search(None, "Keep mirrored and swapped routes in the model.", "--no-symmetry-breaking")
    ] = False,
    option: Annotated[
        list[str] | None, _search("NAME=VALUE", "An option of the back end. Repeatable.")
    ] = None,
    parameter: Annotated[
        list[str] | None, _search("NAME=VALUE", "A parameter of the solver itself. Repeatable.")
    ] = None,
    json: Json = False,
    out: Annotated[
        list[Path] | None,
        _output(
            "FILE",
            "Save each better plan: .json, .csv, .xlsx, .sol, .geojson, or .html for drivers. Repeatable.",
        ),
    ] = None,
    to: Annotated[str | None, _output("NAME", f"The format of --out: {', '.join(PLAN_WRITERS)}.")] = None,
    plot: Annotated[Path | None, _output("FILE", "Draw the plan: .png, .svg or .pdf.")] = None,
    quiet: Annotated[
        bool, _output(None, "Show neither progress nor how the file was understood.", "--quiet", "-q")
    ] = False,
) -> None:
    """Find the best plan, until there is a proof or the time is up."""
    began = context.meta["began"]
    if not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit takes a number of seconds above 0, not {time_limit:g}.")
    outputs = Outputs(json, out or [], to, plot, start)
    read = [context.params.get(name) for name in ("file", "read_fleet", "read_matrix", "read_times")]
    outputs.check(instance, [*filter(None, read), *(rules or ())])
    settings: dict[str, Any] = {
        "start": None if start is None else read_plans(start, instance)[0],
        "gap": None if gap is None else _share(gap),
        "options": named_values("--option", option),
        "parameters": {name: literal(text) for name, text in named_values("--parameter", parameter).items()},
    }
    problem = problem_of(instance, objective, rules, allow_unserved)
    if (to or "").lower() == "course" and objective is None and not problem._has_own_objective:
        tell(f"warning: {COURSE_OBJECTIVE}")
    spent = time.monotonic() - began
    latest = Result(instance, "unknown", backend=backend)

    def on_our_clock(result: Result) -> Result:
        history = tuple(replace(step, seconds=round(step.seconds + spent, 3)) for step in result.history)
        seconds = round(time.monotonic() - began, 3)
        return replace(result, seconds=seconds, time_limit=time_limit, history=history)

    def on_change(result: Result) -> None:
        nonlocal latest
        previous, latest = latest, result
        if out and (result.objective, result.objectives) != (previous.objective, previous.objectives):
            outputs.update(on_our_clock(result))
        progress.update(result)

    with EndingSignals() as signals:
        try:
            with ProgressLine(began, quiet) as progress:
                latest = problem.solve(
                    backend=backend,
                    strategy=strategy,
                    preset=preset,
                    formulation=formulation,
                    time_limit=max(time_limit - spent, _SEARCH_SHARE * time_limit),
                    threads=threads,
                    seed=seed,
                    symmetry_breaking=not no_symmetry_breaking,
                    callback=on_change,
                    **settings,
                )
            signals.hold()
        except KeyboardInterrupt:
            latest = replace(latest, stop_reason="interrupted")
        complete = outputs.finish(on_our_clock(latest))
    if signals.received or latest.stop_reason == "interrupted":
        raise typer.Exit(128 + (signals.received or signal.SIGINT))
    if latest.stop_reason == "failure":
        tell(f"error: {' '.join(latest.notes) or 'The solver failed.'}")
        raise typer.Exit(2)
    required = instance.unserved_penalties is None or None in instance.unserved_penalties
    if latest.routes is None and required and not allow_unserved:
        tell("To plan as much as fits, and see why the rest does not, add --allow-unserved.")
    raise typer.Exit(2 if not complete else 1 if latest.routes is None else 0)


def _share(text: str) -> float:
    percent = text.strip().endswith("%")
    number = literal(text.strip().removesuffix("%"))
    if type(number) not in (int, float) or not 0 <= number < (100 if percent else 1):
        raise InputError(
            f"--gap takes a share below 1, such as 0.01, or a percentage, such as 1%, not {text!r}."
        )
    return float(number) / (100 if percent else 1)
